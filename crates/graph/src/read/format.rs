//! Telling the formats apart.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::report::{ErrorKind, ReadError, quote};
use super::{dot, gml, json, tgf};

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
    /// JSON with a list of links, as NetworkX, D3, Cytoscape and many others write it: `json`, `cyjs`.
    Json,
    /// One link a line, or an adjacency matrix, in CSV, TSV or plain text: `edges`, `edgelist`,
    /// `csv`, `tsv`.
    EdgeList,
    /// A node and all its neighbours on each line: `adjlist`. It is never detected.
    AdjacencyList,
    /// Gephi's format: `gexf`.
    Gexf,
    /// The Trivial Graph Format: `tgf`.
    Tgf,
    /// An Excel workbook: `xlsx`, `xlsm`.
    Xlsx,
    /// An OpenDocument spreadsheet: `ods`.
    Ods,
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
        if ["<?xml", "<!", "<graphml", "<gexf"].into_iter().any(is_tag) {
            Self::GraphMl
        } else if json::opens_value(start) {
            Self::Json
        } else if dot::opens_graph(text) {
            Self::Dot
        } else if gml::opens_graph(text) {
            Self::Gml
        } else if tgf::is_one(text) {
            Self::Tgf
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
            "json" | "cyjs" => Ok(Self::Json),
            "edges" | "edgelist" | "csv" | "tsv" => Ok(Self::EdgeList),
            "adjlist" => Ok(Self::AdjacencyList),
            "gexf" => Ok(Self::Gexf),
            "tgf" => Ok(Self::Tgf),
            "xlsx" | "xlsm" => Ok(Self::Xlsx),
            "ods" => Ok(Self::Ods),
            _ => {
                let message = format!(
                    "{} is not a map format; use edges, adjlist, xlsx, ods, json, gml, graphml, \
                     gexf, dot or tgf",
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
            Self::AdjacencyList => "adjlist",
            Self::Gexf => "gexf",
            Self::Tgf => "tgf",
            Self::Xlsx => "xlsx",
            Self::Ods => "ods",
        })
    }
}
