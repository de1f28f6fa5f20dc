//! Copying into a value without giving up its memory.

/// Implements `Clone` for a struct, whose fields must all be named. Unlike the derived one, its `clone_from` keeps
/// the memory of each field.
macro_rules! clone_by_field {
    ($kind:ident { $($field:ident),* $(,)? }) => {
        impl Clone for $kind {
            fn clone(&self) -> Self {
                $kind { $($field: self.$field.clone()),* }
            }

            fn clone_from(&mut self, source: &Self) {
                $(self.$field.clone_from(&source.$field);)*
            }
        }
    };
}

pub(crate) use clone_by_field;
