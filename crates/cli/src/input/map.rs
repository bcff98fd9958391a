//! Reading a map file, with its warnings shown.

use std::path::Path;

use clap::Args;
use keycast_graph::{
    Network, RateUnit,
    limits::MAX_FILE_BYTES,
    read::{Columns, Encoding, ErrorKind, FibreModel, Format, Options, ReadError, decode_text},
};

use crate::{
    console::Console,
    failure::{Failure, Result},
};

/// What a map file leaves open.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Reading the map")]
pub(super) struct MapOptions {
    /// edges, adjlist, json, gml, graphml, gexf, dot or tgf [default: by the extension, else the content]
    #[arg(long, value_name = "NAME")]
    pub(super) format: Option<Format>,

    /// Take every link to be one-way
    #[arg(long, conflicts_with = "undirected")]
    pub(super) directed: bool,

    /// Take every link to be two-way
    #[arg(long)]
    pub(super) undirected: bool,

    /// The file's text encoding, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub(super) encoding: Option<Encoding>,

    /// Which columns or attributes to use, such as from=A,to=B,capacity=SKR; also length, loss,
    /// unit, status, direction, id, label, and the lists links and nodes in JSON
    #[arg(long, value_name = "KEY=NAME,...")]
    pub(super) columns: Option<Columns>,

    /// The unit of capacities, where the file states none: bit/s, kbit/s, Mbit/s or Gbit/s
    #[arg(long, value_name = "UNIT")]
    pub(super) unit: Option<RateUnit>,

    /// The sheet of a spreadsheet, by name or number [default: the first that lists links]
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,

    /// Derive missing rates from lengths or losses, given the rate without loss and perhaps the
    /// attenuation: 1Mbit/s, or 1Mbit/s,0.25dB/km [default attenuation: 0.2]
    #[arg(long, value_name = "RATE[,LOSS]")]
    pub(super) fibre_model: Option<FibreModel>,
}

impl MapOptions {
    pub(super) fn direction(&self) -> Option<bool> {
        (self.directed || self.undirected).then_some(self.directed)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.format.is_none()
            && self.direction().is_none()
            && self.encoding.is_none()
            && self.unit.is_none()
            && !self.needs_columns()
    }

    /// Whether a setting is given that makes sense only for a file with columns or attributes.
    pub(super) fn needs_columns(&self) -> bool {
        self.columns.is_some() || self.sheet.is_some() || self.fibre_model.is_some()
    }

    /// Fills in from a scenario what the flags leave open.
    pub(super) fn or(&self, scenario: Self) -> Self {
        let directed = self.direction().or(scenario.direction());
        let columns = match (self.columns.clone(), scenario.columns) {
            (Some(flag), Some(key)) => Some(flag.or(&key)),
            (flag, key) => flag.or(key),
        };
        Self {
            format: self.format.or(scenario.format),
            directed: directed == Some(true),
            undirected: directed == Some(false),
            encoding: self.encoding.or(scenario.encoding),
            columns,
            unit: self.unit.or(scenario.unit),
            sheet: self.sheet.clone().or(scenario.sheet),
            fibre_model: self.fibre_model.or(scenario.fibre_model),
        }
    }

    pub(super) fn read(&self, path: &Path, console: &Console) -> Result<Network> {
        self.parse(path, &super::read_bounded(path, MAX_FILE_BYTES)?, console)
    }

    pub(super) fn parse(&self, path: &Path, bytes: &[u8], console: &Console) -> Result<Network> {
        let map = Options::new()
            .format(self.format)
            .directed(self.direction())
            .encoding(self.encoding)
            .columns(self.columns.clone())
            .unit(self.unit)
            .sheet(self.sheet.as_deref())
            .fibre_model(self.fibre_model)
            .named_bytes(path, bytes)
            .map_err(|error| refusal(&error))?;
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
    let (text, guess) =
        decode_text(bytes, encoding).map_err(|error| refusal(&error).at(path.display()))?;
    if let Some(warning) = guess {
        console.warn(format!("{}: {warning}", path.display()));
    }
    Ok(text)
}

fn refusal(error: &ReadError) -> Failure {
    let failure = Failure::bad_input(error);
    match error.kind() {
        ErrorKind::Encoding => failure.hint("see --encoding"),
        ErrorKind::MixedDirections => failure.hint("see --directed and --undirected"),
        _ => failure,
    }
}
