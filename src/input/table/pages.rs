//! The pages of a Parquet file. The parquet crate unpacks Zstd only with a C library, so that is done here.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parquet::arrow::arrow_reader::RowGroups;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

pub struct Pages {
    pub bytes: Arc<Bytes>,
    pub metadata: Arc<ParquetMetaData>,
}

impl Pages {
    fn chunk(&self, group: &RowGroupMetaData, column: usize) -> Result<Box<dyn PageReader>> {
        let (chunk, rows) = (group.column(column), group.num_rows() as usize);
        if !matches!(chunk.compression(), Compression::ZSTD(_)) {
            return Ok(Box::new(SerializedPageReader::new(self.bytes.clone(), chunk, rows, None)?));
        }
        let as_stored = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        let packed = SerializedPageReader::new(self.bytes.clone(), &as_stored, rows, None)?;
        Ok(Box::new(ZstdPages { packed, most_bytes: crate::input::limits::UNPACKED_BYTES }))
    }
}

impl RowGroups for Pages {
    fn num_rows(&self) -> usize {
        self.row_groups().map(|group| group.num_rows() as usize).sum()
    }

    fn column_chunks(&self, column: usize) -> Result<Box<dyn PageIterator>> {
        let chunks: Vec<_> = self.row_groups().map(|group| self.chunk(group, column)).collect();
        Ok(Box::new(Chunks(chunks.into_iter())))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata.row_groups().iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.metadata
    }
}

struct Chunks(std::vec::IntoIter<Result<Box<dyn PageReader>>>);

impl Iterator for Chunks {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl PageIterator for Chunks {}

struct ZstdPages {
    packed: SerializedPageReader<Bytes>,
    most_bytes: u64,
}

impl PageReader for ZstdPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.packed.get_next_page()? else { return Ok(None) };
        // In a version 2 page, the levels that come first are never packed.
        let (buffer, plain_bytes) = match &mut page {
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(Some(page)),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let damaged = || ParquetError::General("a Zstd page cannot be unpacked".into());
        let (plain, mut packed) = buffer.split_at_checked(plain_bytes).ok_or_else(damaged)?;
        let mut unpacked = plain.to_vec();
        while !packed.is_empty() {
            let frame = ruzstd::decoding::StreamingDecoder::new(&mut packed).map_err(|_| damaged())?;
            self.most_bytes -= frame.take(self.most_bytes).read_to_end(&mut unpacked).map_err(|_| damaged())? as u64;
        }
        *buffer = unpacked.into();
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for ZstdPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
