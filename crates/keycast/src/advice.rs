//! What to do about a budget that the network cannot meet.

use std::collections::BTreeSet;

use keycast_graph::{Network, NodeId};

use crate::{
    Job, JobError, Purpose, Threat,
    reach::{Reach, view},
};

const MOST_LINKS: usize = 8;
/// The nearest this many nodes are tried as the far end of each new link.
const CANDIDATES: usize = 24;

/// Smaller budgets that the network can meet, and new links with which it would meet the job's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// Budgets that every terminal has paths enough for: the job's with as little taken off as will
    /// do, then the largest of each single kind. Empty if some terminal cannot be reached at all.
    pub budgets: Vec<Threat>,
    /// Links to add, in order. Each was shown to give some weak terminal one more disjoint path, with
    /// those before it in place. The shortest that do are preferred.
    pub links: Vec<(NodeId, NodeId)>,
    /// Whether these links together make the job's budget feasible.
    pub links_suffice: bool,
}

impl Advice {
    /// Works out the advice. Both lists are empty for a job whose budget can be met.
    ///
    /// # Errors
    ///
    /// The job is not well formed for this network.
    pub fn new(network: &Network, job: &Job) -> Result<Self, JobError> {
        job.validate(network)?;
        let needed = job.paths_needed();
        let reach = Reach::new(network, job);
        let mut weak: Vec<_> = reach
            .remote(job)
            .filter(|&(.., paths)| paths < needed)
            .collect();
        weak.sort_by_key(|&(.., paths)| paths);
        let budgets = weak
            .first()
            .map(|&(.., paths)| budgets(job, paths))
            .unwrap_or_default();

        let (mut links, mut grown) = (Vec::new(), network.clone());
        let links_suffice = weak.iter().all(|&(source, terminal, _)| {
            let source = job.sources()[source];
            loop {
                let paths =
                    keycast_graph::connectivity(&view(&grown, job, source), source, terminal);
                if paths >= needed || grown.trunk_between(source, terminal).is_some() {
                    return true;
                }
                match helpful_link(&grown, job, source, terminal, paths)
                    .filter(|_| links.len() < MOST_LINKS)
                {
                    Some((from, network)) => {
                        links.push((from, terminal));
                        grown = network;
                    }
                    None => return false,
                }
            }
        });
        Ok(Self {
            budgets,
            links,
            links_suffice,
        })
    }
}

fn budgets(job: &Job, paths: usize) -> Vec<Threat> {
    let asked = job.threat();
    let budget = |[observe, jam, control]: [usize; 3]| {
        asked
            .with_observe(observe)
            .with_jam(jam)
            .with_control(control)
    };
    let paths = paths.min(crate::limits::MAX_LANES);
    let most_readers = match job.purpose() {
        Purpose::Shares { privacy, .. } => privacy,
        Purpose::Key | Purpose::Message => usize::MAX,
    };
    let fits = |counts: [usize; 3]| {
        let threat = budget(counts);
        threat.readers() <= most_readers && job.clone().with_threat(threat).paths_needed() <= paths
    };
    // The largest budgets within these bounds: those that fit, but would not with any count raised.
    let largest = |bounds: [usize; 3]| {
        let bounds = bounds.map(|bound| bound.min(paths));
        let pairs = (0..=bounds[2])
            .rev()
            .flat_map(move |control| (0..=bounds[1]).rev().map(move |jam| (jam, control)));
        let fitting = pairs.filter_map(move |(jam, control)| {
            (0..=bounds[0])
                .rev()
                .map(|observe| [observe, jam, control])
                .find(|&counts| fits(counts))
        });
        fitting.filter(move |&counts| {
            (0..3).all(|kind| {
                counts[kind] == bounds[kind]
                    || !fits(std::array::from_fn(|at| {
                        counts[at] + usize::from(at == kind)
                    }))
            })
        })
    };
    let bounds = [
        [asked.observe, asked.jam, asked.control],
        [0, 0, paths],
        [paths, 0, 0],
        [0, paths, 0],
    ];
    let mut seen = BTreeSet::from([[0; 3]]);
    let mut budgets: Vec<Threat> = bounds
        .into_iter()
        .flat_map(|bounds| largest(bounds).take(4))
        .filter(|&counts| seen.insert(counts))
        .map(budget)
        .collect();
    if budgets.is_empty() && fits([0; 3]) {
        budgets.push(budget([0; 3]));
    }
    budgets
}

/// A node from which a new link gives the terminal more than `paths`, and the network with that link.
fn helpful_link(
    network: &Network,
    job: &Job,
    source: NodeId,
    terminal: NodeId,
    paths: usize,
) -> Option<(NodeId, Network)> {
    let own_view = view(network, job, source);
    // Only a node on the source's side of the cut can help.
    let cut = keycast_graph::min_cut(&own_view, source, terminal);
    let near_side = keycast_graph::distances(&own_view.without_transit(cut.nodes()), source);
    let mut candidates: Vec<NodeId> = network
        .nodes()
        .filter(|node| {
            near_side[node.index()].is_some()
                && !cut.nodes().contains(node)
                && !job.sources().contains(node)
        })
        .collect();
    let hops = keycast_graph::distances(network, terminal);
    let depth = |node: NodeId| usize::MAX - near_side[node.index()].unwrap_or_default();
    candidates.sort_by_key(|&node| {
        let apart = network.position(node).zip(network.position(terminal));
        let length = apart.map_or(f64::INFINITY, |(a, b)| {
            (a.0 - b.0) * (a.0 - b.0) + (a.1 - b.1) * (a.1 - b.1)
        });
        (
            length.to_bits(),
            hops[node.index()].unwrap_or(usize::MAX),
            depth(node),
        )
    });
    candidates.truncate(CANDIDATES);
    candidates.into_iter().chain([source]).find_map(|from| {
        let grown = with_link(network, from, terminal)?;
        (keycast_graph::connectivity(&view(&grown, job, source), source, terminal) > paths)
            .then_some((from, grown))
    })
}

/// A copy with one more link, and with only what the search above looks at.
fn with_link(network: &Network, from: NodeId, to: NodeId) -> Option<Network> {
    use keycast_graph::NetworkBuilder;
    let mut builder = if network.is_directed() {
        NetworkBuilder::directed()
    } else {
        NetworkBuilder::undirected()
    };
    for node in network.nodes() {
        builder.node(node.index().to_string());
        if let Some((x, y)) = network.position(node) {
            builder.position(node, x, y);
        }
    }
    for trunk in network
        .trunks()
        .iter()
        .flat_map(|trunk| std::iter::repeat_n(trunk, trunk.links()))
    {
        builder.link(trunk.from(), trunk.to());
    }
    builder.link(from, to);
    builder.build().ok()
}
