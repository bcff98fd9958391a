//! One number in a file of its own. Assumes that a write within one disk sector is atomic.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::error::{At, Error};
use crate::files;
use crate::util::{digest, take};

const MAGIC: [u8; 8] = *b"KCCOUNT\x01";

#[derive(Debug)]
pub(crate) struct Counter {
    path: PathBuf,
    file: File,
    value: u64,
}

impl Counter {
    /// Opens the counter; a new one holds 0.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let file = files::open(path)?;
        files::sync_entry(path)?;
        let mut bytes = Vec::new();
        (&file).take(64).read_to_end(&mut bytes).at(path)?;
        let value = if bytes.is_empty() {
            Some(0)
        } else {
            decode(&bytes)
        };
        let value =
            value.ok_or_else(|| Error::invalid(path, "damaged, or from a newer release"))?;
        Ok(Self {
            path: path.to_owned(),
            file,
            value,
        })
    }

    pub(crate) fn get(&self) -> u64 {
        self.value
    }

    /// Writes a value that outlives the process, though perhaps not a power cut.
    pub(crate) fn set(&mut self, value: u64) -> Result<(), Error> {
        self.file.write_all_at(&encode(value), 0).at(&self.path)?;
        self.value = value;
        Ok(())
    }

    pub(crate) fn set_durably(&mut self, value: u64) -> Result<(), Error> {
        self.set(value)?;
        self.file.sync_data().at(&self.path)
    }
}

fn encode(value: u64) -> Vec<u8> {
    let value = value.to_be_bytes();
    [MAGIC, value, digest(&[&MAGIC, &value])].concat()
}

fn decode(bytes: &[u8]) -> Option<u64> {
    let value = u64::from_be_bytes(take(&mut bytes.get(MAGIC.len()..)?)?);
    (encode(value) == bytes).then_some(value)
}
