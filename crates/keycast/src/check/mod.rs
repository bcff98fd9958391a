//! The checker. Every plan, made or loaded, passes here before anything runs.
//!
//! It trusts nothing in the blueprint, and the wiring trusts everything that it has passed.

mod audience;
mod delivery;
mod execution;
mod faults;
mod reliability;
mod secrecy;

use std::{collections::HashSet, fmt};

use keycast_graph::{Network, NodeId};

pub(crate) use self::{audience::Audience, faults::Dealers};
use crate::{
    Job, Scheme, Timing,
    blueprint::{Blueprint, Execution},
    limits::{MAX_BATCH_SYMBOLS, MAX_HOPS},
    sizing::Sizing,
};

/// The kinds of rule that a plan must obey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Every member is served by every source, over links that exist.
    Structure,
    /// Lanes start where their value is known, at distinct points, and share no node.
    Reliability,
    /// What a node outside a group sees lies in one harmless row.
    Secrecy,
    /// Sizes, widths and lane counts fit the threat and the decoder.
    Parameters,
    /// A relay that sees too much of the first matrix sees nothing of the second.
    WeakRelays,
    /// The plan stays within [`limits`](crate::limits).
    Limits,
    /// Where lies are only detected, every member whose key could be altered can check it.
    Detection,
}

/// A rule that a plan breaks, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the plan breaks the {rule} rule: {detail}")]
pub struct Violation {
    rule: Rule,
    detail: String,
}

impl Violation {
    /// The rule.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    pub(crate) fn new(rule: Rule, detail: String) -> Self {
        Self { rule, detail }
    }

    fn within(self, place: impl fmt::Display) -> Self {
        Self {
            detail: format!("{place}: {}", self.detail),
            ..self
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Structure => "structure",
            Self::Reliability => "reliability",
            Self::Secrecy => "secrecy",
            Self::Parameters => "parameter",
            Self::WeakRelays => "weak-relay",
            Self::Limits => "size",
            Self::Detection => "detection",
        })
    }
}

macro_rules! require {
    ($condition:expr, $rule:ident, $($detail:tt)+) => {
        if !$condition {
            return Err($crate::Violation::new($crate::Rule::$rule, format!($($detail)+)));
        }
    };
}
pub(crate) use require;

/// What all the rules need to know about one execution.
#[derive(Clone, Copy)]
struct Checker<'a> {
    network: &'a Network,
    job: &'a Job,
    sizing: Sizing,
    timing: Timing,
    /// The source, or within a delivery that a trusted node deals again, that node.
    source: NodeId,
}

/// Checks a blueprint for a valid job. Returns the timing model that it was held to.
pub(crate) fn check(
    network: &Network,
    job: &Job,
    blueprint: &Blueprint,
) -> Result<Timing, Violation> {
    require!(
        blueprint.scheme != Scheme::Auto,
        Structure,
        "`auto` is not a scheme that a plan can have"
    );
    let batch = blueprint.batch_symbols;
    require!(
        (1..=MAX_BATCH_SYMBOLS).contains(&batch),
        Limits,
        "a batch has {batch} symbols, not 1 to {MAX_BATCH_SYMBOLS}"
    );
    let links = links_used(network, blueprint)?;
    let used = links.iter().flat_map(|&(from, to)| [from, to]);
    if let Some(node) = used
        .filter(|node| job.avoided().binary_search(node).is_ok())
        .min()
    {
        let detail = format!("it uses {:?}, which is to be avoided", network.name(node));
        return Err(Violation::new(Rule::Structure, detail));
    }
    let ordered =
        job.threat().timing == Timing::Ordered && is_acyclic(network.node_count(), &links);
    let timing = if ordered {
        Timing::Ordered
    } else {
        Timing::Rushing
    };

    let mut sizing = job.sizing(timing);
    if blueprint.blind_jammers {
        sizing = sizing.with_blind_jammers(job.threat().with_timing(timing).reading_jammers());
    }

    let mut pairs = HashSet::new();
    for (index, execution) in blueprint.executions.iter().enumerate() {
        let source = execution.source;
        require!(
            job.sources().contains(&source),
            Structure,
            "execution {index} does not start at a source"
        );
        for target in &execution.targets {
            let fresh = target.group < job.groups().len() && pairs.insert((source, target.group));
            require!(
                fresh,
                Structure,
                "execution {index} serves an unknown group, or one already served"
            );
        }
        let checker = Checker {
            network,
            job,
            sizing,
            timing,
            source,
        };
        checker
            .execution(execution)
            .map_err(|violation| violation.within(format_args!("execution {index}")))?;
    }
    let complete = pairs.len() == job.sources().len() * job.groups().len();
    require!(
        complete,
        Structure,
        "some source does not serve every group"
    );
    Ok(timing)
}

/// The links used, by direction. After this every node on a route is known to exist.
fn links_used(
    network: &Network,
    blueprint: &Blueprint,
) -> Result<HashSet<(NodeId, NodeId)>, Violation> {
    let mut links = HashSet::new();
    let mut hops = 0_usize;
    for delivery in blueprint.executions.iter().flat_map(Execution::deliveries) {
        delivery.for_each_hop(&mut |from, to| {
            hops += 1;
            if hops <= MAX_HOPS {
                links.insert((from, to));
            }
        });
    }
    require!(
        hops <= MAX_HOPS,
        Limits,
        "its routes cross {hops} links, and the limit is {MAX_HOPS}"
    );
    if let Some(last) = links.iter().map(|&(from, to)| from.max(to).index()).max() {
        require!(
            last < network.node_count(),
            Structure,
            "the network has no node number {last}"
        );
    }
    if let Some(&(from, to)) = links
        .iter()
        .filter(|&&(from, to)| network.trunk_between(from, to).is_none())
        .min()
    {
        let detail = format!(
            "there is no link from {:?} to {:?}",
            network.name(from),
            network.name(to)
        );
        return Err(Violation::new(Rule::Structure, detail));
    }
    Ok(links)
}

fn is_acyclic(nodes: usize, links: &HashSet<(NodeId, NodeId)>) -> bool {
    let mut children = vec![Vec::new(); nodes];
    let mut parents = vec![0_usize; nodes];
    for &(from, to) in links {
        children[from.index()].push(to.index());
        parents[to.index()] += 1;
    }
    let mut ready: Vec<usize> = (0..nodes).filter(|&node| parents[node] == 0).collect();
    while let Some(node) = ready.pop() {
        for &child in &children[node] {
            parents[child] -= 1;
            if parents[child] == 0 {
                ready.push(child);
            }
        }
    }
    parents.iter().all(|&left| left == 0)
}
