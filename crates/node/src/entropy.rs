//! Where true randomness comes from. Nothing here can tell good randomness from bad; it only refuses
//! what plainly repeats.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use crate::error::{At, Error};

/// This many equal bytes in a row mean that a device is stuck.
const STUCK_RUN: usize = 32;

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

/// A character device or named pipe.
#[derive(Debug)]
pub(crate) struct Device {
    file: File,
    last: u8,
    run: usize,
}

impl Device {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        check(path)?;
        Ok(Self {
            file: File::open(path).at(path)?,
            last: 0,
            run: 0,
        })
    }
}

impl Read for Device {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let mut longest = 0;
        for &byte in &buffer[..count] {
            self.run = self.run * usize::from(byte == self.last) + 1;
            self.last = byte;
            longest = longest.max(self.run);
        }
        if longest >= STUCK_RUN {
            Err(io::Error::other("the device is stuck on one value"))
        } else {
            Ok(count)
        }
    }
}

/// The operating system's generator.
pub(crate) struct System;

impl Read for System {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        getrandom::fill(buffer).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(buffer.len())
    }
}
