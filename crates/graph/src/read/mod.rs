//! Readers for GML, GraphML, DOT, node-link JSON and edge lists, as people really save them.
//!
//! ```
//! use keycast_graph::read;
//!
//! let file = "Backbone, 2026\r\nFrom;To;Capacity\r\nKöln;Bonn;2,5\r\nBonn;köln;1\r\n";
//! let map = read::bytes(file.as_bytes(), None)?;
//! assert_eq!(map.network().trunks()[0].capacity(), 2.5);
//! assert_eq!(map.warnings()[0].kind(), read::WarningKind::SimilarNames);
//! # Ok::<(), read::ReadError>(())
//! ```
//!
//! A misread map can overstate security, so whatever is ambiguous is an error, and whatever is
//! guessed or skipped is a [`Warning`] that callers should show. Files are untrusted: time and
//! memory are bounded by the [`limits`](crate::limits), and messages escape what they quote.

mod arrow;
mod dot;
mod draft;
mod edge_list;
mod fields;
mod format;
mod gml;
mod graphml;
mod hints;
mod islands;
mod json;
mod jsonc;
mod number;
mod report;
mod similar;
mod spelling;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use format::Format;
pub use report::{ErrorKind, ReadError, Warning, WarningKind};
pub use similar::similar_names;
pub(crate) use spelling::tidy;
pub use text::{Encoding, decode_text};

use crate::Network;
use crate::limits::MAX_FILE_BYTES;
use draft::Draft;
use report::Fault;

/// A network read from a file, with what its user should be told about the reading.
#[derive(Clone, Debug)]
pub struct Map {
    network: Network,
    format: Format,
    warnings: Vec<Warning>,
}

impl Map {
    /// The network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The network, without the rest.
    pub fn into_network(self) -> Network {
        self.network
    }

    /// The format that it was read in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What was guessed, skipped or looks like a mistake. There are at most a few dozen.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Reads a map file. The format comes from the extension, or else from the content.
///
/// # Errors
/// If the file cannot be read, is malformed or ambiguous, or passes a limit.
pub fn file(path: impl AsRef<Path>) -> Result<Map, ReadError> {
    Options::new().file(path)
}

/// Reads a map in the given format, or else in the one that its content shows.
///
/// # Errors
/// If the map is malformed or ambiguous, or passes a limit.
pub fn bytes(bytes: &[u8], format: Option<Format>) -> Result<Map, ReadError> {
    Options::new().format(format).bytes(bytes)
}

/// Settles what a file leaves open. Each setting takes a value or an `Option` of one.
///
/// ```
/// # use keycast_graph::read::{Encoding, Options};
/// let options = Options::new().directed(true).encoding("windows-1250".parse::<Encoding>()?);
/// let network = options.bytes(b"Brno,Plze\xf2")?.into_network();
/// assert!(network.is_directed() && network.find("Plzeň").is_ok());
/// # Ok::<(), keycast_graph::read::ReadError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    format: Option<Format>,
    directed: Option<bool>,
    encoding: Option<Encoding>,
}

impl Options {
    /// Leaves everything to the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this format, whatever the extension and the content.
    pub fn format(self, format: impl Into<Option<Format>>) -> Self {
        Self {
            format: format.into(),
            ..self
        }
    }

    /// Makes every link one-way, or every link two-way, whatever the file says.
    pub fn directed(self, directed: impl Into<Option<bool>>) -> Self {
        Self {
            directed: directed.into(),
            ..self
        }
    }

    /// Decodes the file like this, unless it starts with a byte-order mark.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self {
            encoding: encoding.into(),
            ..self
        }
    }

    /// Like [`file()`], with these options.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or ambiguous, or passes a limit.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Map, ReadError> {
        let path = path.as_ref();
        let options = self
            .clone()
            .format(self.format.or_else(|| Format::from_extension(path)));
        load(path)
            .and_then(|bytes| options.bytes(&bytes))
            .map_err(|error| error.in_file(path))
    }

    /// Like [`bytes()`], with these options.
    ///
    /// # Errors
    /// If the map is malformed or ambiguous, or passes a limit.
    pub fn bytes(&self, bytes: &[u8]) -> Result<Map, ReadError> {
        let (text, guess) = decode_text(bytes, self.encoding)?;
        let text = without_fence(&text);
        if text.trim().is_empty() {
            return Err(ReadError::new(ErrorKind::Malformed, "the map is empty"));
        }
        let format = self.format.unwrap_or_else(|| Format::from_content(text));
        let mut draft = Draft::new(text, self.directed);
        let parse = match format {
            Format::Gml => gml::parse,
            Format::GraphMl => graphml::parse,
            Format::Dot => dot::parse,
            Format::Json => json::parse,
            Format::EdgeList => edge_list::parse,
        };
        let read = parse(text, &mut draft).and_then(|()| draft.finish());
        let (network, mut warnings) = read.map_err(|fault: Fault| fault.locate(text))?;
        warnings.splice(..0, guess);
        Ok(Map {
            network,
            format,
            warnings,
        })
    }
}

fn load(path: &Path) -> Result<Vec<u8>, ReadError> {
    let failed = |error| ReadError::new(ErrorKind::Io, format!("cannot read the map: {error}"));
    let file = File::open(path).map_err(failed)?;
    text::check_size(file.metadata().map_err(failed)?.len())?;
    // A pipe or a device has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(failed)?;
    Ok(bytes)
}

/// Drops a Markdown code fence around the whole text. Lines keep their numbers.
fn without_fence(text: &str) -> &str {
    let fenced = text
        .strip_prefix("```")
        .and_then(|rest| rest.trim_end().strip_suffix("```"));
    fenced
        .and_then(|inner| inner.find('\n').map(|start| &inner[start..]))
        .unwrap_or(text)
}
