//! The checker. Every plan, made or loaded, passes here before anything runs.
//!
//! It trusts nothing in the blueprint, and the wiring trusts everything that it has passed.

mod audience;
mod delivery;
mod faults;
mod reliability;
mod secrecy;

use std::{collections::HashSet, fmt};

use keycast_graph::{Network, NodeId};

pub(crate) use self::{audience::Audience, faults::Dealers};
use crate::{
    Job, Keys, Purpose, Scheme, Timing,
    blueprint::{Blueprint, Execution, Stripe},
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
struct Checker<'a> {
    network: &'a Network,
    job: &'a Job,
    sizing: Sizing,
    timing: Timing,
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

impl Checker<'_> {
    fn name(&self, node: NodeId) -> &str {
        self.network.name(node)
    }

    fn execution(&self, execution: &Execution) -> Result<(), Violation> {
        let targets = &execution.targets;
        require!(
            !targets.is_empty() && !execution.stripes.is_empty(),
            Structure,
            "it has no group or no stripe"
        );
        let points: HashSet<u32> = targets.iter().map(|target| target.point).collect();
        let chosen = points.contains(&0);
        require!(
            points.len() == targets.len(),
            Secrecy,
            "two groups have the same point"
        );
        require!(
            !chosen || targets.len() == 1,
            Secrecy,
            "a group at point 0 is not alone"
        );
        let may_share = self.job.keys() == Keys::Threshold;
        require!(
            may_share || targets.len() == 1,
            Secrecy,
            "groups share a matrix, but their keys must be independent"
        );
        require!(
            chosen || self.job.purpose() == Purpose::Key,
            Structure,
            "a chosen message needs point 0"
        );
        let sharing = matches!(self.job.purpose(), Purpose::Shares { .. });
        require!(
            !sharing || execution.stripes.len() == 1,
            Structure,
            "shares are not striped"
        );

        let audience = Audience::of(self.job, execution);
        for (index, stripe) in execution.stripes.iter().enumerate() {
            let single = stripe.deliveries.len() == 1
                && stripe.deliveries.iter().all(|only| !only.casts.is_empty());
            require!(
                chosen || single,
                Structure,
                "keys away from point 0 need one delivery, with a matrix"
            );
            self.stripe(execution, stripe, &audience)
                .map_err(|violation| violation.within(format_args!("stripe {index}")))?;
        }
        Ok(())
    }

    fn stripe(
        &self,
        execution: &Execution,
        stripe: &Stripe,
        audience: &Audience,
    ) -> Result<(), Violation> {
        require!(stripe.weight > 0, Structure, "its weight is 0");
        let mut served = HashSet::from([self.source]);
        for (index, delivery) in stripe.deliveries.iter().enumerate() {
            let outcome = match delivery.share {
                None => {
                    // Rows of one dealing beside shares delivered apart would add up past the budget.
                    let alone = !audience.keeps_shares || stripe.deliveries.len() == 1;
                    require!(
                        alone,
                        Secrecy,
                        "shares dealt as rows need the only delivery"
                    );
                    self.delivery(delivery, audience, true)
                }
                Some(position) => {
                    let participant = self.job.groups()[0]
                        .members()
                        .get(position)
                        .filter(|_| audience.keeps_shares);
                    require!(
                        participant.is_some(),
                        Structure,
                        "delivery {index} carries a share that the job lacks"
                    );
                    participant.map_or(Ok(Vec::new()), |&node| {
                        self.delivery(delivery, &Audience::only(node), true)
                    })
                }
            };
            served.extend(
                outcome.map_err(|violation| violation.within(format_args!("delivery {index}")))?,
            );
        }
        for target in &execution.targets {
            for &member in self.job.groups()[target.group].members() {
                require!(
                    served.contains(&member),
                    Structure,
                    "{:?} is not served",
                    self.name(member)
                );
            }
        }
        Ok(())
    }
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
