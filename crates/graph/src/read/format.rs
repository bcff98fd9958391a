//! Telling the formats apart.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::report::{ErrorKind, ReadError, quote};
use super::{dot, gml, jsonc};

/// A map format. It parses from its name or from any of its extensions, in any letter case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The Graph Modelling Language: `gml`.
    Gml,
    /// GraphML: `graphml`, `xml`.
    GraphMl,
    /// Graphviz: `dot`, `gv`.
    Dot,
    /// Node-link JSON, as NetworkX and D3 use it: `json`.
    Json,
    /// One link a line, in CSV, TSV or plain text: `edges`, `edgelist`, `csv`, `tsv`.
    EdgeList,
}

impl Format {
    pub(super) fn from_extension(path: &Path) -> Option<Self> {
        path.extension()?.to_str()?.parse().ok()
    }

    pub(super) fn from_content(text: &str) -> Self {
        let start = text.trim_start();
        let is_tag = |tag: &str| {
            start
                .get(..tag.len())
                .is_some_and(|s| s.eq_ignore_ascii_case(tag))
        };
        if ["<?xml", "<!", "<graphml", "<html"].into_iter().any(is_tag) {
            Self::GraphMl
        } else if jsonc::opens_value(start) {
            Self::Json
        } else if dot::opens_graph(text) {
            Self::Dot
        } else if gml::opens_graph(text) {
            Self::Gml
        } else {
            Self::EdgeList
        }
    }
}

impl FromStr for Format {
    type Err = ReadError;

    fn from_str(name: &str) -> Result<Self, ReadError> {
        match name.to_ascii_lowercase().as_str() {
            "gml" => Ok(Self::Gml),
            "graphml" | "xml" => Ok(Self::GraphMl),
            "dot" | "gv" => Ok(Self::Dot),
            "json" => Ok(Self::Json),
            "edges" | "edgelist" | "csv" | "tsv" => Ok(Self::EdgeList),
            _ => {
                let message = format!(
                    "{} is not a map format; use gml, graphml, dot, json or edges",
                    quote(name)
                );
                Err(ReadError::new(ErrorKind::Malformed, message))
            }
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gml => "gml",
            Self::GraphMl => "graphml",
            Self::Dot => "dot",
            Self::Json => "json",
            Self::EdgeList => "edges",
        })
    }
}
