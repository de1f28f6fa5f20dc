//! A file that takes its name only once it is complete.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::error::Error;
use crate::output::set_aside;

pub struct Draft {
    pub target: PathBuf,
    file: NamedTempFile,
}

impl Draft {
    pub fn beside(target: &Path) -> Result<Self, Error> {
        let folder = target.parent().unwrap_or(Path::new(""));
        // Opened by us, since tempfile would make it readable by its owner alone.
        let file = tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path));
        Ok(Draft { target: target.into(), file: file.map_err(Error::writing(target))? })
    }

    pub fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    pub fn publish(self) -> Result<(), Error> {
        self.file.persist(&self.target).map(drop).map_err(|failure| Error::writing(&self.target)(failure.error))
    }

    /// Moves a file that has the target's name and other contents to `NAME.kept-1`, and gives that path.
    pub fn keep_earlier(&self) -> Result<Option<PathBuf>, Error> {
        if !self.target.is_file() || same_contents(&self.target, self.file.path()).unwrap_or(false) {
            return Ok(None);
        }
        set_aside(&self.target).map_err(Error::writing(&self.target))
    }
}

fn same_contents(first: &Path, second: &Path) -> io::Result<bool> {
    let (mut first, mut second) = (BufReader::new(File::open(first)?), BufReader::new(File::open(second)?));
    loop {
        let (one, other) = (first.fill_buf()?, second.fill_buf()?);
        let shared = one.len().min(other.len());
        if shared == 0 || one[..shared] != other[..shared] {
            return Ok(one.is_empty() && other.is_empty());
        }
        first.consume(shared);
        second.consume(shared);
    }
}
