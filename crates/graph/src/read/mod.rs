//! Readers for tables, spreadsheets, JSON, GML, GraphML, GEXF, DOT and TGF, as people really save them.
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
//!
//! Messages name settings by the flags of the `keycast` command: `--columns` is [`Options::columns`].

mod arrow;
mod columns;
mod dot;
mod draft;
mod edge_list;
mod entities;
mod fibre;
mod fields;
mod foreign;
mod format;
mod gexf;
mod gml;
mod graphml;
mod hints;
mod islands;
mod json;
mod markup;
mod meaning;
mod number;
mod report;
mod schema;
mod sheet;
mod similar;
mod text;
mod tgf;
mod xml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use columns::Columns;
pub use fibre::FibreModel;
pub use format::Format;
pub use report::{ErrorKind, ReadError, Warning, WarningKind};
pub use similar::similar_names;
pub use text::{Encoding, decode_text};

use crate::limits::MAX_FILE_BYTES;
use crate::{Network, RateUnit};
use draft::{Draft, Settings};
use report::{Fault, quote_all};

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
    encoding: Option<Encoding>,
    sheet: Option<String>,
    settings: Settings,
}

impl Options {
    /// Leaves everything to the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads text in this format, whatever the extension and the content. A spreadsheet is always
    /// known by its content.
    pub fn format(self, format: impl Into<Option<Format>>) -> Self {
        Self {
            format: format.into(),
            ..self
        }
    }

    /// Makes every link one-way, or every link two-way, whatever the file says.
    pub fn directed(mut self, directed: impl Into<Option<bool>>) -> Self {
        self.settings.directed = directed.into();
        self
    }

    /// Names the columns or attributes to use.
    pub fn columns(mut self, columns: impl Into<Option<Columns>>) -> Self {
        self.settings.columns = columns.into().unwrap_or_default();
        self
    }

    /// Gives the unit of the capacities for which the file states none.
    pub fn unit(mut self, unit: impl Into<Option<RateUnit>>) -> Self {
        self.settings.unit = unit.into();
        self
    }

    /// Derives a rate for each link that has none, from its loss or its length. A link with neither
    /// is then an error.
    pub fn fibre_model(mut self, model: impl Into<Option<FibreModel>>) -> Self {
        self.settings.fibre = model.into();
        self
    }

    /// Reads this sheet of a spreadsheet, given by its name or by its number counted from 1.
    pub fn sheet<'n>(self, sheet: impl Into<Option<&'n str>>) -> Self {
        Self {
            sheet: sheet.into().map(str::to_owned),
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
        let bytes = load(path).map_err(|error| error.in_file(path))?;
        self.named_bytes(path, &bytes)
    }

    /// Like [`file`](Self::file), for contents that are already in memory. Nothing is opened.
    ///
    /// # Errors
    /// If the map is malformed or ambiguous, or passes a limit.
    pub fn named_bytes(&self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<Map, ReadError> {
        let path = path.as_ref();
        let options = self
            .clone()
            .format(self.format.or_else(|| Format::from_extension(path)));
        options.bytes(bytes).map_err(|error| {
            // Advice about columns or encodings would mislead, if the file is something else altogether.
            let unexplained = matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Encoding);
            let foreign =
                foreign::by_extension(path).filter(|_| unexplained && self.format.is_none());
            foreign.unwrap_or(error).in_file(path)
        })
    }

    /// Like [`bytes()`], with these options.
    ///
    /// # Errors
    /// If the map is malformed or ambiguous, or passes a limit.
    pub fn bytes(&self, bytes: &[u8]) -> Result<Map, ReadError> {
        text::check_size(bytes.len() as u64)?;
        if sheet::is_archive(bytes) {
            return self.spreadsheet(bytes);
        }
        let (text, guess) = decode_text(bytes, self.encoding)?;
        let text = without_fence(&text);
        if text.trim().is_empty() {
            return Err(ReadError::new(ErrorKind::Malformed, "the map is empty"));
        }
        let root = xml::root(text);
        foreign::check_text(text, root.as_deref())?;
        if self.sheet.is_some() {
            let message = "--sheet applies only to a spreadsheet, and this is text";
            return Err(ReadError::new(ErrorKind::Malformed, message));
        }
        // Many exports give text the extension of a spreadsheet, and `.xml` may be any XML.
        let stated = self
            .format
            .filter(|format| !matches!(format, Format::Xlsx | Format::Ods));
        let format = match stated.unwrap_or_else(|| Format::from_content(text)) {
            Format::GraphMl if root.as_deref() == Some("gexf") => Format::Gexf,
            format => format,
        };
        let parse = match format {
            Format::Gml => gml::parse,
            Format::GraphMl => graphml::parse,
            Format::Gexf => gexf::parse,
            Format::Dot => dot::parse,
            Format::Json => json::parse,
            Format::Tgf => tgf::parse,
            Format::AdjacencyList => edge_list::parse_adjacency_list,
            Format::EdgeList | Format::Xlsx | Format::Ods => edge_list::parse,
        };
        let mut map = self.read(text, format, |draft| parse(text, draft))?;
        map.warnings.splice(..0, guess);
        Ok(map)
    }

    fn spreadsheet(&self, bytes: &[u8]) -> Result<Map, ReadError> {
        let sheet = sheet::choose(bytes, self.sheet.as_deref(), &self.settings.columns)?;
        let (name, text) = (&sheet.name, &sheet.text);
        let read = self.read(text, sheet.format, |draft| {
            if !sheet.rivals.is_empty() {
                draft.warnings.add(WarningKind::Layout, None, || {
                    let rivals = quote_all(&sheet.rivals);
                    format!("only this sheet was read, and not {rivals}; to choose, use --sheet")
                });
            }
            edge_list::parse_sheet(text, name, draft)
        });
        let mut map = read.map_err(|error| error.in_sheet(name))?;
        for warning in &mut map.warnings {
            warning.sheet = Some(name.clone());
        }
        Ok(map)
    }

    fn read(
        &self,
        text: &str,
        format: Format,
        parse: impl FnOnce(&mut Draft<'_>) -> Result<(), Fault>,
    ) -> Result<Map, ReadError> {
        let mut draft = Draft::new(text, &self.settings);
        let read = parse(&mut draft).and_then(|()| draft.finish());
        let (network, warnings) = read.map_err(|fault| fault.locate(text))?;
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
