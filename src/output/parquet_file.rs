//! Parquet that BI tools open: version 1 pages, plain or dictionary encoding, Snappy.

use std::{
    fs::File,
    io::BufWriter,
    path::{Path, PathBuf},
    sync::Arc,
};

use arrow_array::RecordBatchReader;
use arrow_schema::{DataType, Field, Schema};
use arrow_select::{concat::concat_batches, filter::filter_record_batch};
use parquet::{
    arrow::{
        ArrowWriter, ProjectionMask, add_encoded_arrow_schema_to_metadata,
        arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder},
        arrow_writer::ArrowWriterOptions,
    },
    basic::Compression,
    column::writer::{ColumnCloseResult, ColumnWriter},
    errors::ParquetError,
    file::{
        metadata::{ParquetMetaData, ParquetMetaDataReader},
        properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder, WriterVersion},
        statistics::Statistics,
        writer::SerializedFileWriter,
    },
};

use super::{Table, table::repeats};
use crate::error::Error;

const ROWS_PER_GROUP: usize = 1 << 18;
/// Row groups are copied in much smaller pieces, which cost the system twice as much to write.
const BYTES_PER_WRITE: usize = 1 << 18;
const ROWS_PER_READ: usize = 1 << 15;

impl Table {
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let mut writer = TableWriter::create(path, self)?;
        writer.append(self)?;
        writer.finish()
    }

    /// A whole file. [`TableReader`] takes a large one in pieces.
    pub fn read(path: &Path) -> Result<Table, Error> {
        TableReader::open(path)?.whole()
    }
}

/// Writes a table in pieces, holding at most one row group in memory.
pub struct TableWriter {
    path: PathBuf,
    writer: ArrowWriter<File>,
}

impl TableWriter {
    /// A file with the columns of `like`, whose rows are not written.
    pub fn create(path: &Path, like: &Table) -> Result<Self, Error> {
        let schema = like.schema();
        let options = ArrowWriterOptions::new().with_properties(properties(&schema)).with_skip_arrow_metadata(true);
        let file = File::create(path).map_err(Error::writing(path))?;
        let writer =
            ArrowWriter::try_new_with_options(file, Arc::new(schema), options).map_err(Error::writing(path))?;
        Ok(TableWriter { path: path.into(), writer })
    }

    pub fn append(&mut self, rows: &Table) -> Result<(), Error> {
        let batch = rows.batch().map_err(Error::writing(&self.path))?;
        self.writer.write(&batch).map_err(Error::writing(&self.path))
    }

    pub fn finish(self) -> Result<(), Error> {
        self.finish_counting_groups().map(drop)
    }

    pub(super) fn finish_counting_groups(self) -> Result<usize, Error> {
        Ok(self.writer.close().map_err(Error::writing(&self.path))?.num_row_groups())
    }
}

fn base_properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_writer_version(WriterVersion::PARQUET_1_0)
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(Some(ROWS_PER_GROUP))
        .set_write_batch_size(8192)
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
}

fn properties(schema: &Schema) -> WriterProperties {
    let mut builder = base_properties();
    for field in schema.fields() {
        let column = || field.name().as_str().into();
        builder = builder.set_column_dictionary_enabled(column(), repeats(field.data_type()));
        // Ranges of time let readers skip row groups. Those of other columns would cost more than they save.
        if matches!(field.data_type(), DataType::Timestamp(..) | DataType::Int64) {
            builder = builder.set_column_statistics_enabled(column(), EnabledStatistics::Chunk);
        }
    }
    let plain = |field: &Arc<Field>| match field.data_type() {
        DataType::Dictionary(..) => Field::clone(field).with_data_type(DataType::Utf8),
        _ => Field::clone(field),
    };
    let mut properties = builder.build();
    add_encoded_arrow_schema_to_metadata(
        &Schema::new(Vec::from_iter(schema.fields().iter().map(plain))),
        &mut properties,
    );
    properties
}

/// Reads a table in pieces, in order.
pub struct TableReader {
    path: PathBuf,
    reader: ParquetRecordBatchReader,
}

impl TableReader {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::select(path, None, None)
    }

    /// Only the named `columns`, and only row groups that may hold one of `hours`: callers still test each row's hour.
    pub fn select(path: &Path, columns: Option<&[&str]>, hours: Option<std::ops::Range<i64>>) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::reading(path))?;
        let mut builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(Error::reading(path))?;
        if let Some(columns) = columns {
            let mask = ProjectionMask::columns(builder.parquet_schema(), columns.iter().copied());
            builder = builder.with_projection(mask);
        }
        if let Some(hours) = hours {
            let groups = groups_with_hours(builder.metadata(), hours);
            builder = builder.with_row_groups(groups);
        }
        let reader = builder.with_batch_size(ROWS_PER_READ).build().map_err(Error::reading(path))?;
        Ok(TableReader { path: path.into(), reader })
    }

    /// All the pieces as one table.
    pub fn whole(self) -> Result<Table, Error> {
        self.filtered(|rows| Ok(vec![true; rows.rows()]))
    }

    /// The rows for which `keep`, given each piece, says true.
    pub fn filtered(self, keep: impl Fn(&Table) -> Result<Vec<bool>, Error>) -> Result<Table, Error> {
        let (schema, mut batches) = (self.reader.schema(), Vec::new());
        for batch in self.reader {
            let batch = batch.map_err(Error::reading(&self.path))?;
            let kept = keep(&Table::from_batch(&batch))?.into();
            batches.push(filter_record_batch(&batch, &kept).map_err(Error::reading(&self.path))?);
        }
        Ok(Table::from_batch(&concat_batches(&schema, &batches).map_err(Error::reading(&self.path))?))
    }
}

impl Iterator for TableReader {
    type Item = Result<Table, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.reader.next()?.map(|batch| Table::from_batch(&batch)).map_err(Error::reading(&self.path)))
    }
}

fn groups_with_hours(metadata: &ParquetMetaData, hours: std::ops::Range<i64>) -> Vec<usize> {
    let may_hold = |&group: &usize| {
        let hour = metadata.row_group(group).columns().iter().find(|column| column.column_descr().name() == "hour");
        match hour.and_then(|column| column.statistics()) {
            Some(Statistics::Int64(range)) => {
                range.min_opt().is_none_or(|&first| first < hours.end)
                    && range.max_opt().is_none_or(|&last| last >= hours.start)
            }
            _ => true,
        }
    };
    (0..metadata.num_row_groups()).filter(may_hold).collect()
}

pub(super) fn read_footer(path: &Path) -> Result<(File, ParquetMetaData), Error> {
    let file = File::open(path).map_err(Error::reading(path))?;
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&file).map_err(Error::reading(path))?;
    Ok((file, metadata))
}

/// A file made of the row groups of others. Nothing is encoded again.
pub(super) struct Joiner {
    path: PathBuf,
    writer: SerializedFileWriter<BufWriter<File>>,
}

impl Joiner {
    /// With the columns of the file `like`.
    pub fn create(path: &Path, like: &Path) -> Result<Self, Error> {
        let (_, footer) = read_footer(like)?;
        let schema = footer.file_metadata().schema_descr().root_schema_ptr();
        let properties = base_properties().set_key_value_metadata(footer.file_metadata().key_value_metadata().cloned());
        let file = File::create(path).map_err(Error::writing(path))?;
        let writer = SerializedFileWriter::new(
            BufWriter::with_capacity(BYTES_PER_WRITE, file),
            schema,
            Arc::new(properties.build()),
        );
        Ok(Joiner { path: path.into(), writer: writer.map_err(Error::writing(path))? })
    }

    /// Adds those of `source`, until it has `groups` in all.
    pub fn add(&mut self, source: &Path, groups: usize) -> Result<(), Error> {
        let (file, footer) = read_footer(source)?;
        let wanted = groups - self.writer.flushed_row_groups().len();
        copy_groups(&file, &footer, wanted, &mut self.writer).map_err(Error::writing(&self.path))
    }

    pub fn finish(self) -> Result<(), Error> {
        self.writer.close().map(drop).map_err(Error::writing(&self.path))
    }
}

fn copy_groups(
    file: &File,
    footer: &ParquetMetaData,
    groups: usize,
    writer: &mut SerializedFileWriter<BufWriter<File>>,
) -> Result<(), ParquetError> {
    for group in footer.row_groups().iter().take(groups) {
        let mut copy = writer.next_row_group()?;
        for column in group.columns() {
            let chunk = ColumnCloseResult {
                bytes_written: column.compressed_size() as u64,
                rows_written: group.num_rows() as u64,
                metadata: column.clone(),
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            };
            copy.append_column(file, chunk)?;
        }
        // An earlier release's rows get 0 in the columns of numbers that have been added since, and null in those of text.
        while let Some(mut added) = copy.next_column()? {
            let rows = group.num_rows() as usize;
            match added.untyped() {
                ColumnWriter::DoubleColumnWriter(numbers) => numbers.write_batch(&vec![0.0; rows], None, None)?,
                ColumnWriter::ByteArrayColumnWriter(texts) if texts.get_descriptor().max_def_level() > 0 => {
                    texts.write_batch(&[], Some(&vec![0; rows]), None)?
                }
                _ => return Err(ParquetError::General("the parts have different columns".into())),
            };
            added.close()?;
        }
        copy.close()?;
    }
    Ok(())
}
