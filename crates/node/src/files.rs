//! Files that only their owner may read. Assumes Unix permissions and an honest `fsync`.

use std::fs::{DirBuilder, File, OpenOptions, TryLockError};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use zeroize::Zeroizing;

use crate::error::{At, DaemonError, Error};

pub(crate) fn make_dir(path: &Path) -> Result<(), Error> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(path)
        .at(path)
}

/// Opens for reading and writing, and creates the file if there is none.
pub(crate) fn open(path: &Path) -> Result<File, Error> {
    private().create(true).open(path).at(path)
}

/// Creates a file, and fails if one is there.
pub(crate) fn create(path: &Path) -> Result<File, Error> {
    private().create_new(true).open(path).at(path)
}

pub(crate) fn write_new(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    create(path)?.write_all(contents.as_ref()).at(path)
}

fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(true).mode(0o600);
    options
}

/// Overwrites a range with zeros, which reach the disk with the next sync.
pub(crate) fn zero(file: &File, range: Range<u64>) -> io::Result<()> {
    const CHUNK_BYTES: u64 = 1 << 18;
    let zeros = vec![0; CHUNK_BYTES.min(range.end - range.start) as usize];
    for offset in range.clone().step_by(CHUNK_BYTES as usize) {
        file.write_all_at(
            &zeros[..CHUNK_BYTES.min(range.end - offset) as usize],
            offset,
        )?;
    }
    Ok(())
}

/// The folder that holds `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes the existence of `path` durable, which syncing the file itself does not.
pub(crate) fn sync_entry(path: &Path) -> Result<(), Error> {
    let folder = folder_of(path);
    File::open(folder)
        .and_then(|folder| folder.sync_all())
        .at(folder)
}

/// Keeps other nodes out of a folder for as long as the returned handle lives.
pub(crate) fn lock(folder: &Path) -> Result<File, DaemonError> {
    make_dir(folder)?;
    let handle = File::open(folder).at(folder)?;
    match handle.try_lock() {
        Ok(()) => Ok(handle),
        Err(TryLockError::WouldBlock) => Err(DaemonError::InUse {
            folder: folder.to_owned(),
        }),
        Err(TryLockError::Error(cause)) => Ok(Err(cause).at(folder)?),
    }
}

/// Reads at most `limit` bytes of UTF-8, or of UTF-16 with a byte-order mark.
pub(crate) fn read_text(path: &Path, limit: usize) -> Result<String, Error> {
    let file = File::open(path).at(path)?;
    // It may be a private key, and growing would leave copies behind.
    let size = file.metadata().at(path)?.len().min(limit as u64);
    let mut bytes = Zeroizing::new(Vec::with_capacity(size as usize + 1));
    file.take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .at(path)?;
    if bytes.len() > limit {
        return Err(Error::invalid(path, format!("larger than {limit} bytes")));
    }
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16(&units).ok()
    };
    let text = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => str::from_utf8(rest).ok().map(str::to_owned),
    };
    text.filter(|text| !text.contains('\0'))
        .ok_or_else(|| Error::invalid(path, "not UTF-8 text: save it as UTF-8"))
}

/// Gives a file to whoever owns the folder. That user could have swapped it for a symbolic link.
pub(crate) fn give_to_owner_of(folder: &Path, path: &Path) -> Result<(), Error> {
    let owner = folder.metadata().at(folder)?.uid();
    std::os::unix::fs::lchown(path, Some(owner), None).at(path)
}

#[cfg(test)]
mod tests {
    #[test]
    fn giving_a_file_away_follows_no_link() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        // Following it would fail.
        std::os::unix::fs::symlink("nowhere", &link).unwrap();
        super::give_to_owner_of(folder.path(), &link).unwrap();
    }
}
