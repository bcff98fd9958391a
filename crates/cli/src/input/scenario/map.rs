//! A scenario's map: a file that it names, or the nodes and links that it lists.

use std::{collections::HashSet, fmt, path::Path};

use keycast_graph::{
    BuildError, Network, NetworkBuilder, RateUnit, did_you_mean,
    limits::{MAX_CAPACITY, MIN_CAPACITY},
    read::{Columns, Encoding, FibreModel, Format, similar_names},
};
use serde::{
    Deserialize, Deserializer,
    de::{Error, MapAccess, Visitor, value::MapAccessDeserializer},
};
use toml::{Spanned, Value};

use super::{
    source::Source,
    values::{Link, NodeName, Word},
};
use crate::{
    console::Console,
    failure::{Failure, Result},
    input::map::MapOptions,
};

/// `map = "FILE"` is short for a table with only `file`.
#[derive(Default)]
pub(super) struct MapEntry(MapTable);

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct MapTable {
    file: Option<String>,
    format: Option<Word<Format>>,
    encoding: Option<Word<Encoding>>,
    directed: Option<bool>,
    columns: Option<ColumnNames>,
    unit: Option<Word<RateUnit>>,
    sheet: Option<NameOrNumber>,
    fibre_model: Option<Word<FibreModel>>,
    #[serde(default)]
    nodes: Vec<Spanned<Node>>,
    #[serde(default)]
    links: Vec<Spanned<Link>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a node, such as { name = \"a\" }")]
struct Node {
    name: NodeName,
    x: Option<f64>,
    y: Option<f64>,
}

/// A sheet or a column.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct NameOrNumber(String);

impl TryFrom<Value> for NameOrNumber {
    type Error = String;

    fn try_from(value: Value) -> std::result::Result<Self, String> {
        match value {
            Value::String(name) => Ok(Self(name)),
            Value::Integer(number) => Ok(Self(number.to_string())),
            _ => Err("expected a name in quotes, or a number".to_owned()),
        }
    }
}

/// A table such as `{ capacity = "SKR" }`, or a string as on the command line.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct ColumnNames(Columns);

impl TryFrom<Value> for ColumnNames {
    type Error = String;

    fn try_from(value: Value) -> std::result::Result<Self, String> {
        let columns = match value {
            Value::String(text) => text.parse::<Columns>().map_err(|error| error.to_string()),
            Value::Table(table) => {
                table
                    .into_iter()
                    .try_fold(Columns::default(), |columns, (key, name)| {
                        let NameOrNumber(name) = NameOrNumber::try_from(name)?;
                        columns.with(&key, &name).map_err(|error| error.to_string())
                    })
            }
            _ => Err(r#"expected a table such as { from = "A", to = "B" }"#.to_owned()),
        };
        columns.map(Self)
    }
}

impl<'de> Deserialize<'de> for MapEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for MapEntry {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a file's name, or a [map] table")
    }

    fn visit_str<E: Error>(mut self, file: &str) -> std::result::Result<Self, E> {
        self.0.file = Some(file.to_owned());
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> std::result::Result<Self, A::Error> {
        MapTable::deserialize(MapAccessDeserializer::new(table)).map(Self)
    }
}

pub(super) fn network(
    entry: &Spanned<MapEntry>,
    source: &Source,
    options: &MapOptions,
    console: &Console,
) -> Result<Network> {
    let table = &entry.get_ref().0;
    let options = options.or(table.options());
    match (&table.file, table.links.is_empty(), table.nodes.is_empty()) {
        (Some(file), true, true) => {
            let folder = source.path.parent().unwrap_or(Path::new(""));
            let network = options.read(&folder.join(file), console);
            network.map_err(|failure| failure.at(source.place(entry)))
        }
        (None, false, _) if table.format.is_some() || table.encoding.is_some() => {
            Err(source.fault(entry, "`format` and `encoding` apply only to a `file`"))
        }
        (None, false, _) if options.needs_columns() => Err(source.fault(
            entry,
            "`columns`, `sheet` and `fibre-model` apply only to a `file`",
        )),
        (None, false, _) => {
            let network = table.listed(source, &options, console)?;
            for warning in similar_names(&network) {
                console.warn(format!("{}: {warning}", source.path.display()));
            }
            Ok(network)
        }
        _ => Err(source.fault(entry, "the map has either a `file` or a list of `links`")),
    }
}

impl MapTable {
    fn options(&self) -> MapOptions {
        MapOptions {
            format: self.format.map(|word| word.0),
            directed: self.directed == Some(true),
            undirected: self.directed == Some(false),
            encoding: self.encoding.map(|word| word.0),
            columns: self.columns.as_ref().map(|names| names.0.clone()),
            unit: self.unit.map(|word| word.0),
            sheet: self.sheet.as_ref().map(|sheet| sheet.0.clone()),
            fibre_model: self.fibre_model.map(|word| word.0),
        }
    }

    fn listed(&self, source: &Source, options: &MapOptions, console: &Console) -> Result<Network> {
        let directed = options.direction() == Some(true);
        let mut builder = if directed {
            NetworkBuilder::directed()
        } else {
            NetworkBuilder::undirected()
        };
        builder.unit(options.unit);
        let known = self.add_nodes(&mut builder, source)?;
        let (mut seen, mut repeated, mut looped) = (HashSet::new(), None, None);
        for entry in &self.links {
            let Link { ends, capacity } = entry.get_ref();
            // Where nodes are listed, a misspelt end must not become a node of its own.
            let stray = ends.iter().find(|end| !known.contains(end.0.as_str()));
            if let Some(NodeName(name)) = stray.filter(|_| !known.is_empty()) {
                let failure = source.fault(entry, format!("{name:?} is not among the `nodes`"));
                let names = self.nodes.iter().map(|node| node.get_ref().name.0.as_str());
                return Err(match did_you_mean(name, names) {
                    Some(near) => failure.hint(format!("did you mean {near:?}?")),
                    None => failure,
                });
            }
            if !(MIN_CAPACITY..=MAX_CAPACITY).contains(capacity) {
                let range = format!("from {MIN_CAPACITY:e} to {MAX_CAPACITY:e}");
                return Err(source.fault(entry, format!("a capacity is a number {range}")));
            }
            let (from, to) = (builder.node(&ends[0].0), builder.node(&ends[1].0));
            builder.link_with_capacity(from, to, *capacity);
            let pair = if directed || from < to {
                (from, to)
            } else {
                (to, from)
            };
            if from == to {
                looped.get_or_insert(entry);
            } else if !seen.insert(pair) {
                repeated.get_or_insert(entry);
            }
        }
        for (entry, warning) in [
            (looped, "a link from a node to itself is dropped"),
            (repeated, "a repeated link counts as a parallel one"),
        ] {
            if let Some(entry) = entry {
                console.warn(format!("{}: {warning}", source.place(entry)));
            }
        }
        let invalid = |error: BuildError| Failure::bad_input(error).at(source.path.display());
        builder.build().map_err(invalid)
    }

    fn add_nodes(&self, builder: &mut NetworkBuilder, source: &Source) -> Result<HashSet<&str>> {
        let mut known = HashSet::new();
        for entry in &self.nodes {
            let Node { name, x, y } = entry.get_ref();
            let node = builder.node(&name.0);
            if !known.insert(name.0.as_str()) {
                return Err(source.fault(entry, format!("{:?} is listed twice", name.0)));
            }
            match (*x, *y) {
                (Some(x), Some(y)) => drop(builder.position(node, x, y)),
                (None, None) => {}
                _ => return Err(source.fault(entry, "a node has both `x` and `y`, or neither")),
            }
        }
        Ok(known)
    }
}
