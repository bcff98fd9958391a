//! Networks, plans and short runs for the tests.

use keycast::{
    Batch, BatchOutcome, Entropy, Job, JobBuilder, Medium, Plan, Scheme, Simulation, Threat,
    Timing, Verdict,
    gf::Symbol,
    graph::{Network, NodeId},
    wiring::Method,
};
use keycast_adversary::{Placement, Role};

/// At this length planners prefer hashes; at [`SHORT`], error correction.
pub(crate) const LONG: u64 = 4 << 20;
pub(crate) const SHORT: u64 = 32;

pub(crate) fn ordered() -> Threat {
    Threat::new().with_timing(Timing::Ordered)
}

/// A directed network from "a>b b>c".
pub(crate) fn sketch(links: &str) -> Network {
    let pairs = links
        .split_whitespace()
        .map(|link| link.split_once('>').unwrap());
    Network::from_links(true, pairs).unwrap()
}

/// An undirected ring of "n0", "n1", ….
pub(crate) fn ring(nodes: usize) -> Network {
    let name = |node: usize| format!("n{}", node % nodes);
    Network::from_links(false, (0..nodes).map(|node| (name(node), name(node + 1)))).unwrap()
}

/// From "s" to "t" by this many paths, through "p0", "p1", ….
pub(crate) fn parallel(paths: usize) -> Network {
    let path = |path| format!("s>p{path} p{path}>t ");
    sketch(&(0..paths).map(path).collect::<String>())
}

/// Links that make the relays "r0", "r1", … d-connected from these sources.
pub(crate) fn first_layer(sources: &[&str], d: usize) -> String {
    let links = |source| (0..d).map(move |relay| format!("{source}>r{relay} ").repeat(d));
    sources.iter().flat_map(links).collect()
}

/// Links from the first `relays` relays to each of these nodes.
pub(crate) fn fan_in(relays: usize, nodes: &[&str]) -> String {
    let links = |node| (0..relays).map(move |relay| format!("r{relay}>{node} "));
    nodes.iter().flat_map(links).collect()
}

/// Theorem 2's case with z = 1: "t0" and "t1" have d − 1 full parents and the weak relay "w".
pub(crate) fn one_weak_parent(d: usize) -> Network {
    let weak = format!("r{}>w w>t0 w>t1", d - 1);
    sketch(&(first_layer(&["s"], d) + &fan_in(d - 1, &["t0", "t1"]) + &weak))
}

/// From "s" to the group "g".
pub(crate) fn job<'a>(network: &'a Network, members: &[&str], threat: Threat) -> JobBuilder<'a> {
    let job = Job::builder(network).source("s").group("g", members);
    job.threat(threat).key_bytes(LONG)
}

pub(crate) fn plan(network: &Network, job: JobBuilder<'_>) -> Plan {
    Plan::new(network, &job.build().unwrap()).unwrap()
}

/// Lemma 1's setting, with the decoder that the test is about.
pub(crate) fn lemma_1(paths: usize, threat: Threat, method: Method) -> Plan {
    let network = parallel(paths);
    let bytes = if method == Method::Correction {
        SHORT
    } else {
        LONG
    };
    let job = job(&network, &["t"], threat).scheme(Scheme::Paths);
    let plan = plan(&network, job.key_bytes(bytes));
    assert_eq!(method_at(&plan, "t"), method);
    plan
}

/// The method of the node's first decoder.
pub(crate) fn method_at(plan: &Plan, name: &str) -> Method {
    let mut decoders = plan.decoders().iter();
    let decoder = decoders.find(|decoder| decoder.node() == node(plan, name));
    decoder.unwrap().method()
}

pub(crate) fn node(plan: &Plan, name: &str) -> NodeId {
    plan.network().find(name).unwrap()
}

pub(crate) fn nodes(plan: &Plan, names: &str) -> Vec<NodeId> {
    names
        .split_whitespace()
        .map(|name| node(plan, name))
        .collect()
}

/// A placement from "a:observe b:jam c", where c is controlled.
pub(crate) fn at(plan: &Plan, roles: &str) -> Placement {
    let entry = |entry: &str| match entry.split_once(':') {
        Some((name, role)) => (node(plan, name), role.parse().unwrap()),
        None => (node(plan, entry), Role::Control),
    };
    roles.split_whitespace().map(entry).collect()
}

/// One batch of 12 symbols, which is at least two columns in all these plans.
pub(crate) fn batch<F: Symbol>(
    plan: &Plan,
    index: u64,
    medium: &mut dyn Medium<F>,
) -> BatchOutcome<F> {
    let simulation = Simulation::new(plan).unwrap();
    let outcome = simulation.run(Batch::new(index, 12), &mut Entropy::seeded(1), None, medium);
    outcome.unwrap()
}

pub(crate) fn verdicts(plan: &Plan, medium: &mut dyn Medium) -> Vec<Verdict> {
    let received = batch(plan, 0, medium).received;
    received.iter().map(|member| member.verdict).collect()
}
