//! Pad files as wholes: finding them, reading their headers, and writing new ones.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use crate::error::{At, Error};
use crate::files;
use crate::proto::pad::Role;
use crate::proto::pad::header::{HEADER_BYTES, Header};
use crate::util::hex;

const CHUNK_BYTES: u64 = 1 << 18;

/// The files for this role in a folder, by number.
pub(super) fn list(folder: &Path, role: Role) -> Result<BTreeMap<u64, PathBuf>, Error> {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(folder).at(folder)? {
        let name = entry.at(folder)?.file_name();
        let number = name
            .to_str()
            .and_then(|name| name.split(['-', '.']).nth(1)?.parse().ok());
        if let Some(number) = number.filter(|&number| name == *role.file_name(number)) {
            found.insert(number, folder.join(name));
        }
    }
    Ok(found)
}

/// Reads the header of an open file, and checks that the file is all there.
pub(super) fn read_header(file: &File, path: &Path) -> Result<Header, Error> {
    let mut bytes = Vec::new();
    file.take(HEADER_BYTES).read_to_end(&mut bytes).at(path)?;
    let header = Header::decode(&bytes)
        .ok_or_else(|| Error::invalid(path, "not a pad file of format 1, or damaged"))?;
    let found = file.metadata().at(path)?.len().saturating_sub(HEADER_BYTES);
    if found != header.length && header.used < header.length {
        let reason = format!(
            "holds {found} bytes of pad, and should hold {}",
            header.length
        );
        return Err(Error::invalid(path, reason));
    }
    Ok(header)
}

fn draft_prefix(header: Header) -> String {
    format!(".draft-{}-{}-", hex(&header.direction.0), header.number)
}

/// Removes what an interrupted [`write()`] left of this pad, which would outlive the pad's erasure.
pub(super) fn remove_drafts(folder: &Path, header: Header) -> Result<(), Error> {
    let prefix = draft_prefix(header);
    for entry in std::fs::read_dir(folder).at(folder)? {
        let entry = entry.at(folder)?;
        if entry.file_name().to_string_lossy().starts_with(&prefix) {
            std::fs::remove_file(entry.path()).at(&entry.path())?;
        }
    }
    Ok(())
}

/// Writes the same new pad to each path. Each file appears whole or not at all, and replaces none.
pub(super) fn write(
    paths: &[&Path],
    header: Header,
    pad: &mut dyn Read,
    origin: &Path,
) -> Result<(), Error> {
    let mut drafts = Vec::new();
    for path in paths {
        let draft = tempfile::Builder::new()
            .prefix(&draft_prefix(header))
            .tempfile_in(files::folder_of(path))
            .at(path)?;
        draft.as_file().write_all(&header.encode()).at(path)?;
        drafts.push((draft, path));
    }
    let mut buffer = Zeroizing::new(vec![0; CHUNK_BYTES as usize]);
    for start in (0..header.length).step_by(buffer.len()) {
        let chunk = &mut buffer[..CHUNK_BYTES.min(header.length - start) as usize];
        pad.read_exact(chunk).at(origin)?;
        for (draft, path) in &drafts {
            draft.as_file().write_all(chunk).at(path)?;
        }
    }
    for (draft, path) in drafts {
        draft.as_file().sync_data().at(path)?;
        draft
            .persist_noclobber(path)
            .map_err(|failure| failure.error)
            .at(path)?;
        files::sync_entry(path)?;
    }
    Ok(())
}
