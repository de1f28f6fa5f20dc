//! Enums whose variants have a name in tables.

/// Defines an enum with each variant's name beside it, and `name()` to give that.
macro_rules! named_enum {
    ($(#[$meta:meta])* pub enum $kind:ident { $($(#[$note:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        pub enum $kind { $($(#[$note])* $variant),* }

        impl $kind {
            pub fn name(self) -> &'static str {
                match self { $($kind::$variant => $name),* }
            }
        }
    };
}

pub(crate) use named_enum;
