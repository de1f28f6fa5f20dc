//! Parquet files.

pub fn parse(_bytes: Vec<u8>, _shape: &dyn super::Shape) -> Result<super::Grid, String> {
    Err("Parquet is not read yet".into())
}
