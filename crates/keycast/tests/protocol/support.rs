//! Networks, liars and linear algebra for the tests.

use std::{collections::BTreeMap, io, sync::Arc};

use keycast::{
    Batch, Draw, Entropy, Envelope, Job, JobBuilder, Medium, Outcome, Plan, Randomness, Run,
    Simulation, Threat, Timing,
    gf::{Gf128, Secret, Symbol},
    graph::{Network, NodeId},
};
use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) fn ordered() -> Threat {
    Threat::new().with_timing(Timing::Ordered)
}

/// A network from "a>b b>c", which is directed, or "a-b b-c", which is not.
pub(crate) fn sketch(links: &str) -> Network {
    let pairs = links
        .split_whitespace()
        .map(|link| link.split_once(['>', '-']).unwrap());
    Network::from_links(links.contains('>'), pairs).unwrap()
}

/// From "s" to "t" by this many paths, through "p0", "p1", ….
pub(crate) fn parallel(paths: usize) -> Network {
    sketch(
        &(0..paths)
            .map(|path| format!("s>p{path} p{path}>t "))
            .collect::<String>(),
    )
}

/// From "s" to the group "g".
pub(crate) fn job<'a>(network: &'a Network, members: &[&str], threat: Threat) -> JobBuilder<'a> {
    Job::builder(network)
        .source("s")
        .group("g", members)
        .threat(threat)
}

pub(crate) fn plan(network: &Network, job: JobBuilder<'_>) -> Plan {
    Plan::new(network, &job.build().unwrap()).unwrap()
}

pub(crate) fn bytes(length: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; length];
    ChaCha8Rng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

/// Delivers in a random order. What the liars send is altered, dropped, cut, stretched or repeated.
pub(crate) struct Hostile {
    liars: Vec<NodeId>,
    /// Whether the liars only add errors.
    adding: bool,
    dice: ChaCha8Rng,
    in_flight: Vec<Envelope>,
    /// The symbols that crossed each link.
    pub(crate) crossed: BTreeMap<(NodeId, NodeId), u64>,
}

impl Hostile {
    pub(crate) fn new(liars: &[NodeId], seed: u64) -> Self {
        let dice = ChaCha8Rng::seed_from_u64(seed);
        Self {
            liars: liars.to_vec(),
            adding: false,
            dice,
            in_flight: Vec::new(),
            crossed: BTreeMap::new(),
        }
    }

    pub(crate) fn adding(liars: &[NodeId], seed: u64) -> Self {
        Self {
            adding: true,
            ..Self::new(liars, seed)
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.dice.next_u32() as usize % bound
    }
}

impl Medium for Hostile {
    fn send(&mut self, mut envelope: Envelope) {
        if self.liars.contains(&envelope.from) {
            let mut symbols = envelope.message.symbols.to_vec();
            match self.below(if self.adding { 2 } else { 6 }) {
                0 => Gf128::fill_random(&mut symbols, &mut self.dice).unwrap(),
                1 => {
                    let at = self.below(symbols.len());
                    symbols[at] += Gf128::point(1).unwrap();
                }
                2 => return,
                3 => drop(symbols.pop()),
                4 => symbols.push(symbols[0]),
                _ => self.in_flight.push(envelope.clone()),
            }
            envelope.message.symbols = Arc::new(Secret::from_slice(&symbols));
        }
        *self
            .crossed
            .entry((envelope.from, envelope.to))
            .or_default() += envelope.message.symbols.len() as u64;
        self.in_flight.push(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        let at = self.below(self.in_flight.len().max(1));
        (!self.in_flight.is_empty()).then(|| self.in_flight.swap_remove(at))
    }
}

pub(crate) fn run(plan: &Plan, medium: &mut dyn Medium) -> Outcome {
    Run::new(plan)
        .entropy(Entropy::seeded(1))
        .medium(medium)
        .stream(|_| Ok(()))
        .unwrap()
}

/// The nodes that take part and are not sources.
pub(crate) fn relays(plan: &Plan) -> Vec<NodeId> {
    plan.participants()
        .into_iter()
        .filter(|node| !plan.job().sources().contains(node))
        .collect()
}

/// The rate, counted from what crosses the links of a run.
pub(crate) fn measured_rate(plan: &Plan) -> f64 {
    let mut medium = Hostile::new(&[], 0);
    assert!(run(plan, &mut medium).is_ok());
    let network = plan.network();
    let mut loads = vec![0.0; network.trunks().len()];
    for (&(from, to), &symbols) in &medium.crossed {
        let trunk = network.trunk_between(from, to).unwrap();
        loads[trunk] += symbols as f64 / network.trunks()[trunk].capacity();
    }
    plan.job().key_bytes().div_ceil(16) as f64 / loads.into_iter().fold(0.0, f64::max)
}

/// Gives 1 for the draw with this number, and 0 for all others.
struct Basis {
    one_at: usize,
    drawn: usize,
}

impl Randomness<Gf128> for Basis {
    fn begin(&mut self, _: NodeId, _: Batch) -> io::Result<()> {
        Ok(())
    }

    fn fill(&mut self, _: Draw, out: &mut [Gf128]) -> io::Result<()> {
        for symbol in out {
            *symbol = Gf128::point(u64::from(self.drawn == self.one_at)).unwrap();
            self.drawn += 1;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Tap {
    queue: std::collections::VecDeque<Envelope>,
    seen: BTreeMap<NodeId, Vec<Gf128>>,
    /// Channels whose messages are overwritten with zeros.
    zeroed: Vec<usize>,
}

impl Medium for Tap {
    fn send(&mut self, mut envelope: Envelope) {
        if self.zeroed.contains(&envelope.message.channel) {
            envelope.message.symbols = Arc::new(Secret::zeroed(envelope.message.symbols.len()));
        }
        self.seen
            .entry(envelope.to)
            .or_default()
            .extend(envelope.message.symbols.iter());
        self.queue.push_back(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        self.queue.pop_front()
    }
}

/// How many symbols of a group's key follow from what these nodes receive and from those other groups'
/// keys, in a batch of this length. The plan must be free of hashes, so that all it sends is linear.
pub(crate) fn leak(
    plan: &Plan,
    symbols: usize,
    group: usize,
    nodes: &[NodeId],
    known_groups: &[usize],
) -> usize {
    leak_with_zeros(plan, symbols, group, nodes, known_groups, &[])
}

/// The same while a blind jammer overwrites these channels with zeros, which is linear too.
pub(crate) fn leak_with_zeros(
    plan: &Plan,
    symbols: usize,
    group: usize,
    nodes: &[NodeId],
    known_groups: &[usize],
    zeroed: &[usize],
) -> usize {
    let simulation = Simulation::new(plan).unwrap();
    let (mut views, mut keys) = (Vec::new(), Vec::new());
    for one_at in 0.. {
        let (mut basis, mut tap) = (Basis { one_at, drawn: 0 }, Tap::default());
        tap.zeroed = zeroed.to_vec();
        let received = simulation
            .run(Batch::new(0, symbols), &mut basis, None, &mut tap)
            .unwrap()
            .received;
        if one_at == basis.drawn {
            break;
        }
        let key = |group: usize| {
            received
                .iter()
                .find(|member| member.group == group)
                .unwrap()
                .symbols
                .as_ref()
                .unwrap()
                .to_vec()
        };
        let seen = nodes
            .iter()
            .flat_map(|node| tap.seen.get(node))
            .flatten()
            .copied();
        views.push(
            seen.chain(known_groups.iter().flat_map(|&other| key(other)))
                .collect::<Vec<_>>(),
        );
        keys.push(key(group));
    }
    let both = views
        .iter()
        .zip(&keys)
        .map(|(view, key)| [&view[..], key].concat())
        .collect();
    rank(views) + rank(keys) - rank(both)
}

fn rank(mut rows: Vec<Vec<Gf128>>) -> usize {
    use keycast::gf::Field;
    let mut rank = 0;
    while let Some(row) = rows.pop() {
        let Some(pivot) = row.iter().position(|symbol| !symbol.is_zero_vartime()) else {
            continue;
        };
        let inverse = row[pivot].invert().unwrap();
        for other in &mut rows {
            let factor = other[pivot] * inverse;
            other
                .iter_mut()
                .zip(&row)
                .for_each(|(other, &symbol)| *other -= factor * symbol);
        }
        rank += 1;
    }
    rank
}

/// A DAG with weak relays: each node has up to `d` + 1 parents among those before it, and the terminals
/// "t0" and "t1" have more.
pub(crate) fn ragged(nodes: usize, d: usize, seed: u64) -> Network {
    let mut dice = ChaCha8Rng::seed_from_u64(seed);
    let mut below = |bound: usize| dice.next_u32() as usize % bound;
    let mut links: String = (0..d).map(|node| format!("s>n{node} ").repeat(d)).collect();
    for node in d..nodes + 2 {
        let name = if node < nodes {
            format!("n{node}")
        } else {
            format!("t{}", node - nodes)
        };
        let mut parents: Vec<usize> = (0..node.min(nodes)).collect();
        let count = if node < nodes && below(3) == 0 {
            1 + below(d - 1)
        } else {
            d + below(2)
        };
        for _ in 0..count.min(parents.len()) {
            links += &format!("n{}>{name} ", parents.swap_remove(below(parents.len())));
        }
        if node < nodes && below(6) == 0 {
            links += &format!("s>{name} ");
        }
    }
    sketch(&links)
}
