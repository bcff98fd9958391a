//! Where a network is too thin for a budget.

use std::fmt;

use keycast_graph::{Network, NodeId};

/// A terminal with too few disjoint paths from a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeakTerminal {
    /// The source.
    pub source: NodeId,
    /// The terminal.
    pub terminal: NodeId,
    /// Its disjoint paths from that source, none of them through another source. They may share
    /// trusted nodes.
    pub connectivity: usize,
    /// As many untrusted nodes, through one of which every path leads.
    pub cut: Vec<NodeId>,
}

/// Why no plan can meet a budget. [`Advice`](crate::Advice) says what would help.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Shortfall {
    pub(crate) needed: usize,
    pub(crate) terminals: Vec<WeakTerminal>,
    /// A line for each terminal, with names.
    pub(crate) lines: Vec<String>,
}

impl Shortfall {
    /// Adds the weak terminals of another job with the same budget.
    pub(crate) fn absorb(&mut self, other: Self) {
        // Each terminal has one line, and the remarks that follow are the same for both.
        let (at, count) = (self.terminals.len(), other.terminals.len());
        self.lines
            .splice(at..at, other.lines.into_iter().take(count));
        self.terminals.extend(other.terminals);
    }

    /// The disjoint paths that the budget calls for.
    pub fn needed(&self) -> usize {
        self.needed
    }

    /// Every terminal that lacks them.
    pub fn terminals(&self) -> &[WeakTerminal] {
        &self.terminals
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the network cannot meet the budget, which needs {} disjoint path(s) to each terminal",
            self.needed
        )?;
        self.lines
            .iter()
            .try_for_each(|line| write!(f, "\n  {line}"))
    }
}

impl WeakTerminal {
    pub(crate) fn describe(&self, network: &Network, needed: usize) -> String {
        let (terminal, source) = (network.name(self.terminal), network.name(self.source));
        let cut: Vec<String> = self
            .cut
            .iter()
            .map(|&node| format!("{:?}", network.name(node)))
            .collect();
        let cut = if cut.is_empty() {
            "no path leads there".to_owned()
        } else {
            format!("the cut is {}", cut.join(", "))
        };
        format!(
            "{terminal:?} has connectivity {} from {source:?} and needs {needed}; {cut}",
            self.connectivity
        )
    }
}
