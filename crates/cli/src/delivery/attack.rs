//! `--attack` and `--compromise`.

use std::{cmp::Reverse, collections::BTreeMap, iter::repeat_n};

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use keycast::{Plan, PlanSet};
use keycast_adversary::{Attack, Placement, Role};
use keycast_graph::{Network, NodeId};

use crate::{
    console::Console,
    failure::{Failure, Result},
};

#[derive(Debug, Args)]
pub(super) struct AttackArgs {
    /// What compromised nodes send [default with --compromise: random]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = attack_names())]
    attack: Option<Attack>,

    /// Give the adversary this node, to observe, jam or control (the default); repeatable. It may
    /// exceed the budget [default with --attack: the busiest relays, up to the budget]
    #[arg(long, value_name = "NODE[:ROLE]")]
    compromise: Vec<String>,
}

fn attack_names() -> impl TypedValueParser<Value = Attack> {
    PossibleValuesParser::new(Attack::ALL.iter().map(|attack| attack.name()))
        .try_map(|name| name.to_ascii_lowercase().parse::<Attack>())
}

/// An attack, and its nodes in each plan.
pub(super) struct Campaign {
    pub(super) attack: Attack,
    pub(super) placements: Vec<Placement>,
    /// The nodes of all of those together.
    pub(super) nodes: Placement,
    /// How many plans it faces with more than their budgets cover.
    pub(super) beyond_budget: usize,
}

impl AttackArgs {
    /// The attack, if any was asked for.
    pub(super) fn resolve(&self, plans: &PlanSet, console: &Console) -> Result<Option<Campaign>> {
        let (network, all) = (plans.network(), plans.plans());
        let placements: Vec<Placement> = match (self.attack, &self.compromise[..]) {
            (None, []) => return Ok(None),
            (Some(_), []) => all.iter().map(busiest_relays).collect(),
            (_, named) => {
                let nodes = named.iter().map(|text| compromised(text, network));
                vec![nodes.collect::<Result<_>>()?; all.len()]
            }
        };
        let is_beyond = |(plan, placement): &(&Plan, &Placement)| !placement.is_within(plan.job());
        let beyond_budget = all.iter().zip(&placements).filter(is_beyond).count();
        if beyond_budget == all.len() {
            console.warn("the compromised nodes exceed the budget, so no guarantee holds");
        } else if beyond_budget > 0 {
            console.warn(format!(
                "no guarantee holds for {beyond_budget} of the {} plans, in which a compromised node \
                 deals the key or is trusted",
                all.len()
            ));
        }
        let nodes: Placement = placements.iter().flat_map(Placement::iter).collect();
        if self.attack.is_some() && !nodes.iter().any(|(node, _)| nodes.writes(node)) {
            console.warn("no node is jammed or controlled, so the attack alters nothing");
        }
        let participants = plans.participants();
        for (node, _) in nodes.iter() {
            if participants.binary_search(&node).is_err() {
                let name = network.name(node);
                console.warn(format!("{name:?} takes no part in the plan"));
            }
        }
        let attack = self.attack.unwrap_or(Attack::Random);
        Ok(Some(Campaign {
            attack,
            placements,
            nodes,
            beyond_budget,
        }))
    }
}

/// A name may hold colons itself, so only a last part that is a role is taken for one.
fn compromised(text: &str, network: &Network) -> Result<(NodeId, Role)> {
    let whole = || network.find(text).map(|node| (node, Role::Control));
    let found = match text.rsplit_once(':') {
        None => whole().map_err(Failure::bad_input),
        Some((name, role)) => match (network.find(name), role.parse::<Role>()) {
            (Ok(node), Ok(role)) => Ok((node, role)),
            (Ok(_), Err(no_role)) => whole().map_err(|_| Failure::bad_input(no_role)),
            (Err(no_node), Ok(_)) => whole().map_err(|_| Failure::bad_input(no_node)),
            (Err(_), Err(_)) => whole().map_err(Failure::bad_input),
        },
    };
    found.map_err(|failure| failure.at("--compromise"))
}

/// The whole budget, spent on the nodes that send most and are not sources, terminals or trusted.
fn busiest_relays(plan: &Plan) -> Placement {
    let (job, threat) = (plan.job(), plan.job().threat());
    let mut sent: BTreeMap<NodeId, u128> = BTreeMap::new();
    for link in plan.links() {
        *sent.entry(link.from).or_default() += u128::from(link.bytes);
    }
    let members = job.groups().iter().flat_map(|group| group.members());
    for node in members.chain(job.sources()).chain(job.trusted()) {
        sent.remove(node);
    }
    let mut relays: Vec<NodeId> = sent.keys().copied().collect();
    relays.sort_by_key(|node| Reverse(sent[node]));

    let roles = repeat_n(Role::Control, threat.control)
        .chain(repeat_n(Role::Jam, threat.jam))
        .chain(repeat_n(Role::Observe, threat.observe));
    let sources = job.sources().iter().take(threat.observed_sources);
    let sources = sources.map(|&source| (source, Role::Observe));
    relays.into_iter().zip(roles).chain(sources).collect()
}
