//! Pad files on the disk: making them, adding them to a node, and doing to them what a link asks.

mod file;
mod folder;
mod provision;
#[cfg(test)]
mod tests;

pub(crate) use self::folder::Folder;
pub(crate) use self::provision::Mint;
pub use self::provision::{add_pad, create_pad};
