//! Reading a map file, with its warnings shown.

use std::path::Path;

use clap::Args;
use keycast_graph::{
    Network,
    limits::MAX_FILE_BYTES,
    read::{Encoding, ErrorKind, Format, Options, ReadError, decode_text},
};

use crate::{
    console::Console,
    failure::{Failure, Result},
};

/// What a map file leaves open.
#[derive(Clone, Copy, Debug, Default, Args)]
#[command(next_help_heading = "Reading the map")]
pub(super) struct MapOptions {
    /// gml, graphml, dot, json or edges [default: by the extension, else the content]
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,

    /// Take every link to be one-way
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,

    /// Take every link to be two-way
    #[arg(long)]
    undirected: bool,

    /// The file's text encoding, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub(super) encoding: Option<Encoding>,
}

impl MapOptions {
    pub(super) fn direction(self) -> Option<bool> {
        (self.directed || self.undirected).then_some(self.directed)
    }

    pub(super) fn is_empty(self) -> bool {
        self.format.is_none() && self.direction().is_none() && self.encoding.is_none()
    }

    /// Fills in from a scenario what the flags leave open.
    pub(super) fn or(
        self,
        format: Option<Format>,
        directed: Option<bool>,
        encoding: Option<Encoding>,
    ) -> Self {
        let directed = self.direction().or(directed);
        Self {
            format: self.format.or(format),
            directed: directed == Some(true),
            undirected: directed == Some(false),
            encoding: self.encoding.or(encoding),
        }
    }

    pub(super) fn read(self, path: &Path, console: &Console) -> Result<Network> {
        self.parse(path, &super::read_bounded(path, MAX_FILE_BYTES)?, console)
    }

    pub(super) fn parse(self, path: &Path, bytes: &[u8], console: &Console) -> Result<Network> {
        let map = Options::new()
            .format(self.format.or_else(|| format_of(path)))
            .directed(self.direction())
            .encoding(self.encoding)
            .bytes(bytes)
            .map_err(|error| refusal(path, &error))?;
        for warning in map.warnings() {
            console.warn(format!("{}: {warning}", path.display()));
        }
        Ok(map.into_network())
    }
}

/// The format that the extension stands for.
pub(super) fn format_of(path: &Path) -> Option<Format> {
    path.extension()?.to_str()?.parse().ok()
}

/// The text of a file that is no map, decoded as a map's would be.
pub(super) fn decode(
    path: &Path,
    bytes: &[u8],
    encoding: Option<Encoding>,
    console: &Console,
) -> Result<String> {
    let (text, guess) = decode_text(bytes, encoding).map_err(|error| refusal(path, &error))?;
    if let Some(warning) = guess {
        console.warn(format!("{}: {warning}", path.display()));
    }
    Ok(text)
}

fn refusal(path: &Path, error: &ReadError) -> Failure {
    let failure = Failure::bad_input(error).at(path.display());
    match error.kind() {
        ErrorKind::Encoding => failure.hint("see --encoding"),
        ErrorKind::MixedDirections => failure.hint("see --directed and --undirected"),
        _ => failure,
    }
}
