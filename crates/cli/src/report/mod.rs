//! What commands say: text for people, and JSON for scripts.

pub(crate) mod adversary;
pub(crate) mod audit;
pub(crate) mod deployment;
pub(crate) mod groups;
pub(crate) mod loads;
pub(crate) mod plan;
mod refusal;
pub(crate) mod survey;
pub(crate) mod words;

use std::fmt::Display;

use keycast_graph::{Network, NodeId};
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

pub(crate) use self::refusal::refusal;

const LABEL_WIDTH: usize = 12;
const PAGE_WIDTH: usize = 100;

/// A report for people: labelled rows, then sections.
#[derive(Debug, Default)]
pub(crate) struct Sheet(String);

impl Sheet {
    pub(crate) fn row(&mut self, label: &str, text: impl Display) {
        self.wrapped(&format!("{label:LABEL_WIDTH$}"), &text.to_string());
    }

    pub(crate) fn heading(&mut self, text: impl Display) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
        self.wrapped("", &text.to_string());
    }

    pub(crate) fn line(&mut self, text: impl Display) {
        self.wrapped("  ", &text.to_string());
    }

    pub(crate) fn bullet(&mut self, text: impl Display) {
        self.wrapped("  - ", &text.to_string());
    }

    /// Says how many were left out of a list, and which flag shows them.
    pub(crate) fn more(&mut self, total: usize, listed: usize, flag: &str) {
        if total > listed {
            self.line(format!("and {} more (see {flag})", total - listed));
        }
    }

    /// Aligned columns. Only the last one wraps.
    pub(crate) fn table<const N: usize>(&mut self, rows: &[[String; N]]) {
        let widths: [usize; N] = std::array::from_fn(|column| {
            let cells = rows.iter().map(|row| row[column].width());
            cells.max().unwrap_or_default()
        });
        for (last, cells) in rows.iter().filter_map(|row| row.split_last()) {
            let mut start = "  ".to_owned();
            for (cell, width) in cells.iter().zip(widths) {
                start += cell;
                start += &" ".repeat(width - cell.width() + 2);
            }
            self.wrapped(&start, last);
        }
    }

    fn wrapped(&mut self, start: &str, text: &str) {
        let indent = start.width();
        let mut column = indent;
        self.0.push_str(start);
        for word in text.split_inclusive(' ') {
            if column > indent && column + word.trim_end().width() > PAGE_WIDTH.max(indent + 40) {
                self.end_line();
                self.0.push_str(&" ".repeat(indent));
                column = indent;
            }
            self.0.push_str(word);
            column += word.width();
        }
        self.end_line();
    }

    fn end_line(&mut self) {
        self.0.truncate(self.0.trim_end_matches(' ').len());
        self.0.push('\n');
    }

    pub(crate) fn finish(self) -> String {
        self.0
    }
}

/// The fields of all these objects in one. Null adds none.
pub(crate) fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let fields = objects.into_iter().filter_map(|object| match object {
        Value::Object(fields) => Some(fields),
        _ => None,
    });
    Value::Object(fields.flatten().collect())
}

/// The nodes' exact names, for JSON.
pub(crate) fn names<'a>(network: &'a Network, nodes: &[NodeId]) -> Vec<&'a str> {
    nodes.iter().map(|&node| network.name(node)).collect()
}
