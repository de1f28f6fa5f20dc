//! Excel workbooks.

pub fn parse(
    _: &[u8],
    _: &dyn super::Shape,
    _: &super::Dialect,
    _: &crate::input::problems::FileLog,
) -> Result<super::Grid, String> {
    Err("workbooks are not read yet".into())
}
