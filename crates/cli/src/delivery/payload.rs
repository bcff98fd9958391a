//! The message or secret. Its length is needed for the plan, before any of it is sent.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
};

use zeroize::Zeroizing;

use crate::failure::{Failure, Result};

/// A pipe has no length until it ends, and is not copied to disk, so it is held in memory.
const MAX_PIPED_BYTES: u64 = 1 << 30;
const BLOCK_BYTES: usize = 1 << 16;

pub(crate) struct Payload {
    len: u64,
    store: Store,
}

enum Store {
    /// With the position at which the bytes start.
    File(File, u64),
    Held(Held),
}

/// Blocks never grow, so that no copy is left behind unwiped.
#[derive(Default)]
struct Held {
    blocks: Vec<io::Cursor<Zeroizing<Vec<u8>>>>,
    /// The block that is being read.
    current: usize,
}

impl Payload {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = match path.as_os_str() == "-" {
            true => unbuffered_stdin(),
            false => File::open(path),
        };
        file.and_then(Self::new)
            .map_err(|cause| Failure::unreadable(path, &cause))
    }

    fn new(mut file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        // Files under /proc and /sys misstate their length, as 0 or as one page.
        if metadata.is_file() && metadata.len() > BLOCK_BYTES as u64 {
            let start = file.stream_position()?;
            return Ok(Self {
                len: metadata.len().saturating_sub(start),
                store: Store::File(file, start),
            });
        }
        let (mut held, mut len) = (Held::default(), 0);
        loop {
            let block = read_block(&mut file)?;
            let is_last = block.len() < BLOCK_BYTES;
            len += block.len() as u64;
            held.blocks.push(io::Cursor::new(block));
            if len > MAX_PIPED_BYTES {
                return Err(io::Error::other(
                    "a pipe or device may supply at most 1 GiB; a file may have any length",
                ));
            }
            if is_last {
                let store = Store::Held(held);
                return Ok(Self { len, store });
            }
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// The bytes from their start. Each of a job's plans reads them all.
    pub(super) fn reader(&mut self) -> io::Result<&mut dyn Read> {
        match &mut self.store {
            Store::File(file, start) => {
                file.seek(io::SeekFrom::Start(*start))?;
                Ok(file)
            }
            Store::Held(held) => {
                held.blocks
                    .iter_mut()
                    .for_each(|block| block.set_position(0));
                held.current = 0;
                Ok(held)
            }
        }
    }

    /// Shows all the bytes.
    pub(super) fn preview(&mut self, mut look: impl FnMut(&[u8])) -> io::Result<()> {
        let blocks = self.len.div_ceil(BLOCK_BYTES as u64);
        let reader = self.reader()?;
        for _ in 0..blocks {
            look(&read_block(reader)?);
        }
        Ok(())
    }
}

fn read_block(file: &mut dyn Read) -> io::Result<Zeroizing<Vec<u8>>> {
    let (mut block, mut filled) = (Zeroizing::new(vec![0; BLOCK_BYTES]), 0);
    while filled < BLOCK_BYTES {
        match file.read(&mut block[filled..]) {
            Ok(0) => break,
            Ok(bytes) => filled += bytes,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    block.truncate(filled);
    Ok(block)
}

impl Read for Held {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(block) = self.blocks.get_mut(self.current) {
            match block.read(out)? {
                0 if !out.is_empty() => self.current += 1,
                bytes => return Ok(bytes),
            }
        }
        Ok(0)
    }
}

/// The standard library's handle has a buffer that is never wiped.
fn unbuffered_stdin() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}
