//! What nodes are called. Ids are unique; labels may repeat, and may look like other nodes' ids.

use std::collections::HashMap;
use std::fmt;

use crate::NodeId;
use crate::limits::MAX_NAME_BYTES;
use crate::spelling::tidy;

const ID_PREFIX: &str = "id:";

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Node {
    pub(crate) id: String,
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    pub(crate) label: Option<String>,
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    pub(crate) position: Option<(f64, f64)>,
}

pub(crate) struct NodeTable {
    nodes: Vec<Node>,
    /// Distinct, and each leads `find` back to its node.
    names: Vec<String>,
    by_id: HashMap<String, NodeId>,
    by_label: HashMap<String, Vec<NodeId>>,
}

impl NodeTable {
    pub(crate) fn new(nodes: Vec<Node>, by_id: HashMap<String, NodeId>) -> Self {
        let mut by_label = HashMap::<_, Vec<_>>::new();
        for (index, node) in nodes.iter().enumerate() {
            if let Some(label) = &node.label {
                by_label
                    .entry(label.clone())
                    .or_default()
                    .push(NodeId::new(index));
            }
        }
        let mut table = Self {
            nodes,
            names: Vec::new(),
            by_id,
            by_label,
        };
        table.names = (0..table.len())
            .map(|index| table.plainest_name(NodeId::new(index)))
            .collect();
        table
    }

    fn plainest_name(&self, node: NodeId) -> String {
        let Node { id, label, .. } = self.node(node);
        let mut candidates = label.iter().chain([id]);
        let plain = candidates.find(|name| self.matches(name) == [node]);
        plain.cloned().unwrap_or_else(|| format!("{ID_PREFIX}{id}"))
    }

    fn matches(&self, name: &str) -> &[NodeId] {
        let by_id = |id| self.by_id.get(id).map(std::slice::from_ref);
        name.strip_prefix(ID_PREFIX)
            .and_then(by_id)
            .or_else(|| self.by_label.get(name).map(Vec::as_slice))
            .or_else(|| by_id(name))
            .unwrap_or_default()
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(crate) fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }

    pub(crate) fn name(&self, node: NodeId) -> &str {
        &self.names[node.index()]
    }

    pub(crate) fn find(&self, name: &str) -> Result<NodeId, UnknownNode> {
        let (mut suggestion, mut candidates) = (None, Vec::new());
        let matches = self.matches(name);
        // The readers tidy names, so the same text typed by a user must be tidied too.
        let matches = if matches.is_empty() {
            self.matches(&tidy(name))
        } else {
            matches
        };
        match matches {
            [node] => return Ok(*node),
            [] => {
                let known = self
                    .nodes
                    .iter()
                    .map(|node| node.label.as_ref().unwrap_or(&node.id));
                suggestion = did_you_mean(name, known.map(String::as_str)).map(str::to_owned);
            }
            several => {
                let by_id = |&node| format!("{ID_PREFIX}{}", self.node(node).id);
                candidates = several.iter().map(by_id).collect();
            }
        }
        Err(UnknownNode {
            name: name.to_owned(),
            suggestion,
            candidates,
        })
    }
}

/// A name that means no node of the network, or more than one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownNode {
    name: String,
    suggestion: Option<String>,
    candidates: Vec<String>,
}

impl UnknownNode {
    /// The name that was asked for.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A known name that is spelt nearly the same.
    pub fn suggestion(&self) -> Option<&str> {
        self.suggestion.as_deref()
    }

    /// If several nodes have this label, each of them in the form `id:7`.
    pub fn candidates(&self) -> &[String] {
        &self.candidates
    }
}

impl fmt::Display for UnknownNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 12;
        let Self {
            name,
            suggestion,
            candidates,
        } = self;
        if candidates.is_empty() {
            write!(f, "the map has no node named {name:?}")?;
            return suggestion
                .iter()
                .try_for_each(|other| write!(f, "; did you mean {other:?}?"));
        }
        write!(
            f,
            "{} nodes have the label {name:?}; name one by its id:",
            candidates.len()
        )?;
        for (index, id) in candidates.iter().take(LISTED).enumerate() {
            write!(
                f,
                "{} {}",
                if index == 0 { "" } else { "," },
                id.escape_debug()
            )?;
        }
        if candidates.len() > LISTED {
            f.write_str(", ...")?;
        }
        Ok(())
    }
}

impl std::error::Error for UnknownNode {}

/// The candidate that `word` most likely misspells, if any is close. Letter case is ignored.
///
/// ```
/// # use keycast_graph::did_you_mean;
/// assert_eq!(did_you_mean("München", ["Muenchen", "Muenster"]), Some("Muenchen"));
/// assert_eq!(did_you_mean("Paris", ["Muenchen", "Muenster"]), None);
/// ```
pub fn did_you_mean<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // Edit distance is quadratic, so only the start of a very long name is compared.
    const COMPARED: usize = 64;
    let fold = |text: &str| -> String {
        text.trim()
            .chars()
            .take(COMPARED)
            .flat_map(char::to_lowercase)
            .collect()
    };
    if word.len() > MAX_NAME_BYTES {
        return None;
    }
    let word = fold(word);
    let length = word.chars().count();
    let allowed = (length + 1) / 3;
    let scored = candidates.into_iter().filter_map(|candidate| {
        let folded = fold(candidate);
        if folded.chars().count().abs_diff(length) <= allowed {
            let distance = strsim::osa_distance(&word, &folded);
            if distance <= allowed {
                return Some((distance, candidate));
            }
        }
        // "Frankfurt" for "Frankfurt am Main" ranks after every true misspelling.
        (length >= 3 && folded.starts_with(&word)).then_some((allowed + 1, candidate))
    });
    scored
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
