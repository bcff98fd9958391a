//! Where true randomness comes from. Nothing here can tell good randomness from bad; it only refuses
//! what plainly repeats.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use crate::error::{At, Error};

/// Whether the bytes come from software: there is no device, or it is the system's generator.
pub(crate) fn is_generator(device: Option<&Path>) -> bool {
    device.is_none_or(|device| {
        let device = device.canonicalize().unwrap_or_else(|_| device.to_owned());
        device == Path::new("/dev/urandom") || device == Path::new("/dev/random")
    })
}

/// Refuses what is no device or named pipe, and the devices that give only zeros or nothing.
pub(crate) fn check(path: &Path) -> Result<(), Error> {
    let kind = path.metadata().at(path)?.file_type();
    let is_blank = |path: PathBuf| {
        ["/dev/zero", "/dev/full", "/dev/null"]
            .map(Path::new)
            .contains(&&*path)
    };
    let reason = if !kind.is_char_device() && !kind.is_fifo() {
        "entropy must be a device or a named pipe: a file or a disk would give the same bytes again"
    } else if path.canonicalize().is_ok_and(is_blank) {
        "this device is stuck on one value"
    } else {
        return Ok(());
    };
    Err(Error::invalid(path, reason))
}

/// Opens a character device or named pipe.
pub(crate) fn open(path: &Path) -> Result<File, Error> {
    check(path)?;
    File::open(path).at(path)
}

/// The operating system's generator.
pub(crate) struct System;

impl Read for System {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        getrandom::fill(buffer).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(buffer.len())
    }
}
