//! Making pad files, and adding them to a node.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::file;
use crate::clock::now_ms;
use crate::config::Config;
use crate::error::{At, Error};
use crate::proto::pad::header::Header;
use crate::proto::pad::{Direction, Role};
use crate::{entropy, files};

const MIN_BYTES: u64 = 64;

/// Writes `bytes` of new pad for what the node named `from` sends to the node named `to`.
///
/// Carry the file to both, give it to [`add_pad`] at each, and destroy every other copy. The pad is
/// read from the device `entropy`. Without one it comes from the operating system's generator, and
/// is only as secret as that generator is strong.
///
/// # Errors
///
/// If `path` exists or cannot be written, or `entropy` is not a device that delivers.
pub fn create_pad(
    path: &Path,
    from: &str,
    to: &str,
    bytes: u64,
    entropy: Option<&Path>,
) -> Result<(), Error> {
    Mint::new(entropy)?.make(&[path], Direction::new(from, to), now_ms(), bytes)
}

/// Makes pad files from one opening of a device, since closing a pipe ends its writer.
pub(crate) struct Mint<'a> {
    device: Option<&'a Path>,
    randomness: Box<dyn Read>,
}

impl<'a> Mint<'a> {
    pub(crate) fn new(device: Option<&'a Path>) -> Result<Self, Error> {
        let randomness: Box<dyn Read> = match device {
            Some(device) => Box::new(keycast::HealthChecked::new(entropy::open(device)?)),
            None => Box::new(entropy::System),
        };
        Ok(Self { device, randomness })
    }

    /// Writes the same new pad to each path.
    pub(crate) fn make(
        &mut self,
        paths: &[&Path],
        direction: Direction,
        number: u64,
        bytes: u64,
    ) -> Result<(), Error> {
        if bytes < MIN_BYTES {
            return Err(Error::Unsuitable(format!(
                "a pad of {bytes} bytes is too small for any frame"
            )));
        }
        let header = Header::new(direction, number, bytes, entropy::is_generator(self.device));
        let origin = self.device.unwrap_or(Path::new("the system's generator"));
        file::write(paths, header, &mut self.randomness, origin)
    }
}

/// Copies a file made by [`create_pad`] to the right link of the node with this config, and gives
/// the name of the neighbour on that link. A running node finds the pad within a second or two.
///
/// # Errors
///
/// If the pad is for none of the node's pad links, has been used or added before, or is older than
/// pad already in use; or if a file cannot be read or written.
pub fn add_pad(config: &Path, pad: &Path) -> Result<String, Error> {
    let config = Config::load(config)?;
    let mut source = File::open(pad).at(pad)?;
    let header = file::read_header(&source, pad)?;
    let own = &config.node;
    let (peer, folder, role) = config
        .links
        .iter()
        .find_map(|link| {
            let ways = [
                (Role::Send, Direction::new(own, &link.peer)),
                (Role::Receive, Direction::new(&link.peer, own)),
            ];
            let (role, _) = ways
                .into_iter()
                .find(|&(_, direction)| direction == header.direction)?;
            Some((&link.peer, link.pad.as_ref()?, role))
        })
        .ok_or_else(|| {
            Error::invalid(
                pad,
                format!(
                    "this pad is for none of the pad links of {own:?}: names must be spelt as in \
                     its config"
                ),
            )
        })?;
    if header.used > 0 {
        return Err(Error::invalid(pad, "this pad has been in use"));
    }
    files::make_dir(folder)?;
    file::remove_drafts(folder, header)?;
    for (number, path) in file::list(folder, role)?.range(header.number..) {
        if *number == header.number {
            return Err(Error::invalid(pad, "this pad has been added before"));
        } else if file::read_header(&File::open(path).at(path)?, path)?.used > 0 {
            return Err(Error::invalid(
                pad,
                "newer pad is already in use, and a link never goes back",
            ));
        }
    }
    let target = folder.join(role.file_name(header.number));
    file::write(&[&target], header, &mut source.by_ref(), pad)?;
    // Root may be adding pad for a node that runs as someone else.
    files::give_to_owner_of(folder, &target)?;
    Ok(peer.clone())
}
