//! What one seed stands for: a network, its settings, and a schedule of faults.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use keycast::{Job, Plan, Threat};
use keycast_graph::{Network, NodeId, generate};

use super::dice::Dice;
use super::liar::Lie;
use crate::proto::pad::bytes_per_batch;
use crate::proto::wire::{Channels, Protection};
use crate::traffic;

const BATCH_BYTES: u64 = 256;

/// A link, as its dialler and its listener.
pub(super) type Ends = (NodeId, NodeId);

pub(super) fn ends(a: NodeId, b: NodeId) -> Ends {
    (a.min(b), a.max(b))
}

/// A plan, with its links.
pub(super) struct Map {
    pub(super) name: &'static str,
    pub(super) plan: Plan,
    pub(super) links: BTreeMap<NodeId, BTreeMap<NodeId, Channels>>,
}

impl Map {
    fn new(
        name: &'static str,
        network: &Network,
        sources: &str,
        groups: &[&str],
        threat: Threat,
    ) -> Self {
        let mut job = Job::builder(network).threat(threat).key_bytes(BATCH_BYTES);
        for source in sources.split(' ') {
            job = job.source(source);
        }
        for &members in groups {
            job = job.group(members.replace(' ', "-"), members.split(' '));
        }
        let plan = Plan::new(network, &job.build().unwrap()).unwrap();
        Self {
            name,
            links: traffic::links(&plan),
            plan,
        }
    }

    /// The nodes that are neither a source nor a member.
    fn relays(&self) -> Vec<NodeId> {
        let job = self.plan.job();
        let is_member = |node| {
            job.groups()
                .iter()
                .any(|group| group.members().contains(node))
        };
        let relays = self
            .links
            .keys()
            .filter(|node| !job.sources().contains(node) && !is_member(node));
        relays.copied().collect()
    }
}

static MAPS: LazyLock<[Map; 5]> = LazyLock::new(|| {
    // A link is two letters, the sender's and the receiver's.
    let network = |links: &str| {
        Network::from_links(false, links.split(' ').map(|link| link.split_at(1))).unwrap()
    };
    let liar = Threat::new().with_control(1);
    let diamond = "sx sy sz xa ya za xb yb zb";
    [
        Map::new("pair", &network("sa"), "s", &["s a"], Threat::new()),
        Map::new("diamond", &network(diamond), "s", &["a b"], liar),
        Map::new(
            "chain",
            &network("sx sy sz xw wa ya za wb yb zb"),
            "s",
            &["s a b"],
            liar,
        ),
        Map::new(
            "two sources",
            &network(&format!("{diamond} tx ty tz")),
            "s t",
            &["a b"],
            liar,
        ),
        Map::new(
            "mesh",
            &generate::random_mesh(8, 3, 1).unwrap(),
            "n0",
            &["n3 n5", "n5 n7"],
            liar,
        ),
    ]
});

#[derive(Clone, Copy, Debug)]
pub(super) struct LinkSettings {
    pub(super) protection: Protection,
    pub(super) latency: Duration,
    /// What the plan puts on it, in bytes a second and both ways together.
    pub(super) load: u64,
    /// What the line carries each way, and what its devices make, as a percentage of that.
    pub(super) speed: u64,
    pub(super) device_key_bytes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Crash {
    /// The system lives on: writes that were not synced stay, and streams are closed.
    Kill,
    /// Each write that was not synced may be lost, and neighbours hear nothing.
    PowerCut,
}

/// Each lasts for the time that goes with it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    /// The link's streams are reset about once a second.
    Resets(Ends),
    /// All that is sent on the link is lost without a word.
    Cut(Ends),
    /// The line carries only this percentage of the plan's load.
    Slow(Ends, u64),
    /// No pad files are delivered to the link, and its devices answer 503.
    Drought(Ends),
    Crash(NodeId, Crash),
    /// The same, part of the way through the node's next operations on a pad file.
    CrashInWrite(NodeId, Crash),
    /// Operations on pad files fail part of the way through.
    BadDisk(NodeId),
    /// The node's wall clock is off by so many milliseconds.
    Clock(NodeId, i64),
    Lie(NodeId, Lie),
}

/// A defect that is put into the simulated driver or its surroundings, to show that a check can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bug {
    SenderSkipsSync,
    ReceiverSkipsSync,
    SkipsErasing,
    /// A crash takes the pad files at both ends back to how they were delivered.
    PadFromBackup,
    /// The disk reads one byte further on than it is asked to.
    ReadsWrongPad,
    /// The devices give their first keys again after a crash.
    DeviceRepeats,
    SkipsBatchRecord,
    /// A crash leaves a new key store that takes itself to be old.
    StoreForgets,
    /// A fetch is answered and then not committed.
    FetchNotCommitted,
    /// A key changes between the engine and the store.
    StoresWrongKey,
    /// A member's engine outputs a key that the others do not.
    OutputsWrongKey,
    UnboundedRounds,
    /// A call that fails is not reported to the link.
    LosesFailedCall,
    /// A call fails at once, and is made again without a pause.
    NeverRests,
}

pub(super) struct Scenario {
    pub(super) map: &'static Map,
    pub(super) interval_ms: u64,
    pub(super) buffer_bytes: u64,
    pub(super) max_batches: usize,
    pub(super) lifetime_ms: u64,
    pub(super) links: BTreeMap<Ends, LinkSettings>,
    /// When each begins, and how long it lasts.
    pub(super) faults: Vec<(Duration, Duration, Fault)>,
    /// By this time all faults are over.
    pub(super) calm: Duration,
    pub(super) bug: Option<Bug>,
}

impl Scenario {
    pub(super) fn draw(dice: &mut Dice, bug: Option<Bug>) -> Self {
        let map = &MAPS[dice.index(MAPS.len())];
        let interval_ms = dice.pick(&[250, 500, 1000, 2000]);
        let all = [
            Protection::Tls,
            Protection::Pad,
            Protection::Pad,
            Protection::Qkd,
        ];
        let common = dice.one_in(2).then(|| dice.pick(&all));
        let mut links = BTreeMap::new();
        for (&node, peers) in &map.links {
            for (&peer, channels) in peers.range(node..) {
                let per_batch =
                    bytes_per_batch(&channels.incoming) + bytes_per_batch(&channels.outgoing);
                let settings = LinkSettings {
                    protection: common.unwrap_or_else(|| dice.pick(&all)),
                    latency: dice.millis(1..150),
                    load: per_batch * 1000 / interval_ms,
                    speed: dice.pick(&[300, 1000, 100_000]),
                    device_key_bytes: dice.pick(&[16, 32, 64, 256]),
                };
                links.insert((node, peer), settings);
            }
        }
        let mut scenario = Self {
            map,
            interval_ms,
            buffer_bytes: dice.pick(&[32 << 10, 16 << 20]),
            max_batches: dice.pick(&[40, 10_000]),
            lifetime_ms: dice.pick(&[40_000, 86_400_000]),
            links,
            faults: Vec::new(),
            calm: Duration::ZERO,
            bug,
        };
        scenario.draw_faults(dice);
        scenario
    }

    fn draw_faults(&mut self, dice: &mut Dice) {
        let nodes = Vec::from_iter(self.map.links.keys().copied());
        let links = Vec::from_iter(self.links.keys().copied());
        // One relay lies at most, which is the budget.
        let relays = self.map.relays();
        let liar = (!relays.is_empty()).then(|| dice.pick(&relays));
        // A short span piles the faults on each other.
        let span = dice.pick(&[5000, 20_000, 60_000]);
        for _ in 0..dice.roll(1..25) {
            let (node, link) = (dice.pick(&nodes), dice.pick(&links));
            let crash = dice.pick(&[Crash::Kill, Crash::PowerCut]);
            let fault = match (dice.roll(0..11), liar) {
                (0, _) => Fault::Resets(link),
                (1, _) => Fault::Cut(link),
                (2, _) => Fault::Slow(link, dice.roll(20..100)),
                (3, _) => Fault::Drought(link),
                (4 | 5, _) => Fault::CrashInWrite(node, crash),
                (6, _) => Fault::BadDisk(node),
                (7, _) => Fault::Clock(node, dice.pick(&[-1, 1]) * dice.pick(&[700, 5000, 30_000])),
                (8 | 9, Some(liar)) => Fault::Lie(liar, dice.pick(Lie::ALL)),
                _ => Fault::Crash(node, crash),
            };
            // A few outlast all that neighbours keep for each other.
            let longest = if dice.one_in(20) {
                130_000
            } else {
                dice.pick(&[300, 3000, 20_000])
            };
            let begins = if dice.one_in(20) {
                Duration::ZERO
            } else {
                dice.millis(0..span)
            };
            let lasts = dice.millis(10..longest);
            self.calm = self.calm.max(begins + lasts);
            self.faults.push((begins, lasts, fault));
        }
        self.faults.sort_by_key(|&(begins, ..)| begins);
    }

    pub(super) fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    pub(super) fn name(&self, node: NodeId) -> &'static str {
        self.map.plan.network().name(node)
    }

    /// The faults that are in force at this time.
    pub(super) fn faults_at(&self, time: Duration) -> impl Iterator<Item = Fault> {
        let begun = self
            .faults
            .iter()
            .take_while(move |&&(begins, ..)| begins <= time);
        begun
            .filter(move |&&(begins, lasts, _)| time < begins + lasts)
            .map(|&(.., fault)| fault)
    }
}

impl std::fmt::Display for Scenario {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names = Vec::from_iter(self.map.links.keys().map(|&node| (node, self.name(node))));
        writeln!(
            out,
            "the {} at {} ms, with nodes {names:?}",
            self.map.name, self.interval_ms
        )?;
        for (ends, settings) in &self.links {
            writeln!(out, "  {ends:?}: {settings:?}")?;
        }
        for (begins, lasts, fault) in &self.faults {
            writeln!(out, "  at {begins:.3?} for {lasts:.3?}: {fault:?}")?;
        }
        Ok(())
    }
}
