//! A source's record of its batch numbers, on the disk.
//!
//! The highest is a counter, which is enough to keep any number from being dealt twice. The gaps
//! below it are in a second file, which only a source that has had one makes. Assumes that a write
//! within one disk sector is atomic.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::counter::Counter;
use crate::error::{At, Error};
use crate::files;
use crate::proto::reserved::{MAX_GAPS, Reserved};
use crate::util::digest;

const MAGIC: [u8; 8] = *b"KCGAPS\0\x01";
const SECTOR_BYTES: u64 = 512;

#[derive(Debug)]
pub(crate) struct BatchRecord {
    highest: Counter,
    path: PathBuf,
    /// As the file has them.
    gaps: Vec<Range<u64>>,
    /// Whether the file's existence is known to be durable.
    is_entered: bool,
}

impl BatchRecord {
    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        let highest = Counter::open(&folder.join("batches"))?;
        let (path, mut bytes) = (folder.join("batches.gaps"), Vec::new());
        match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            file => drop(
                file.at(&path)?
                    .take(SECTOR_BYTES)
                    .read_to_end(&mut bytes)
                    .at(&path)?,
            ),
        }
        let gaps = if bytes.is_empty() {
            Some(Vec::new())
        } else {
            decode(&bytes)
        };
        let gaps = gaps.ok_or_else(|| {
            Error::invalid(
                &path,
                "damaged, or from a newer release: it is safe to delete",
            )
        })?;
        Ok(Self {
            highest,
            path,
            gaps,
            is_entered: false,
        })
    }

    pub(crate) fn get(&self) -> Reserved {
        let highest = self.highest.get();
        let gaps = self
            .gaps
            .iter()
            .filter(|gap| gap.end <= highest)
            .cloned()
            .collect();
        Reserved { highest, gaps }
    }

    /// A crash between the two writes can only forget a new gap.
    pub(crate) fn set_durably(&mut self, reserved: Reserved) -> Result<(), Error> {
        // Even if it is the same: the last process may have died before it synced this value.
        self.highest.set_durably(reserved.highest)?;
        if reserved.gaps != self.gaps {
            let file = files::open(&self.path)?;
            let written = file.write_all_at(&encode(&reserved.gaps), 0);
            written.and_then(|()| file.sync_data()).at(&self.path)?;
            if !self.is_entered {
                files::sync_entry(&self.path)?;
            }
            (self.gaps, self.is_entered) = (reserved.gaps, true);
        }
        Ok(())
    }
}

/// Always of one size, so that each write replaces the last whole.
fn encode(gaps: &[Range<u64>]) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    bytes.extend(
        gaps.iter()
            .flat_map(|gap| [gap.start, gap.end])
            .flat_map(u64::to_be_bytes),
    );
    bytes.resize(MAGIC.len() + 16 * MAX_GAPS, 0);
    bytes.extend(digest::<8>(&[&bytes]));
    bytes
}

fn decode(bytes: &[u8]) -> Option<Vec<Range<u64>>> {
    let numbers = bytes
        .get(MAGIC.len()..)?
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u64::from_be_bytes);
    let numbers: Vec<_> = numbers
        .take(2 * MAX_GAPS)
        .take_while(|&number| number > 0)
        .collect();
    let gaps: Vec<_> = numbers
        .as_chunks()
        .0
        .iter()
        .map(|&[start, end]| start..end)
        .collect();
    (numbers.is_sorted() && encode(&gaps) == bytes).then_some(gaps)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    const VERSION_1: &[u8] = include_bytes!("../tests/fixtures/v1/batches.gaps");

    #[test]
    fn version_1_is_written_and_read_and_any_damage_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, path) = (folder.path(), folder.path().join("batches.gaps"));
        let reserved = Reserved {
            highest: 90_999,
            gaps: vec![1..5000, 7000..90_000],
        };
        BatchRecord::open(folder)
            .unwrap()
            .set_durably(reserved.clone())
            .unwrap();
        assert_eq!(fs::read(&path).unwrap(), VERSION_1);
        assert_eq!(BatchRecord::open(folder).unwrap().get(), reserved);
        for place in 0..VERSION_1.len() {
            let mut bytes = VERSION_1.to_vec();
            bytes[place] ^= 1;
            assert_eq!((decode(&bytes), decode(&VERSION_1[..place])), (None, None));
        }
        fs::write(&path, b"text").unwrap();
        assert!(
            BatchRecord::open(folder)
                .unwrap_err()
                .to_string()
                .contains("safe to delete")
        );
    }

    #[test]
    fn the_counter_alone_is_a_whole_record_and_gaps_above_it_are_ignored() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        Counter::open(&folder.join("batches"))
            .unwrap()
            .set(6000)
            .unwrap();
        let gaps = || BatchRecord::open(folder).unwrap().get().gaps;
        assert_eq!(gaps(), []);
        fs::write(folder.join("batches.gaps"), VERSION_1).unwrap();
        assert_eq!(gaps(), vec![1..5000; 1]);
    }
}
