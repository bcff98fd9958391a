//! Every scheme and mode holds at every placement within its budget, and leaks to one observer more.

use keycast::{
    Jamming, Job, JobBuilder, Keys, Plan, Scheme, Threat, Timing,
    graph::{Network, generate},
    wiring::Method,
};
use keycast_adversary::Audit;

use crate::support::{LONG, SHORT, fan_in, first_layer, job, one_weak_parent, plan, sketch};

/// Each kind of node alone, then pairs of kinds under each timing, with both kinds of jamming.
fn threats() -> Vec<Threat> {
    let (none, additive) = (Threat::new(), Threat::new().with_jamming(Jamming::Additive));
    let mut threats = vec![
        none.with_observe(1),
        none.with_observe(2),
        none.with_jam(1),
        additive.with_jam(1),
        none.with_control(1),
    ];
    for timing in [Timing::Ordered, Timing::Rushing] {
        let pairs = [none.with_jam(1), additive.with_jam(1), none.with_control(1)];
        threats.extend(pairs.map(|threat| threat.with_observe(1).with_timing(timing)));
    }
    threats
}

#[derive(Debug, Default)]
struct Tally {
    plans: u64,
    placements: u64,
    attacks: u64,
    /// Plans that leaked to one observer more.
    leaked: u64,
    methods: Vec<Method>,
}

impl Tally {
    fn audit(&mut self, plan: &Plan) {
        let report = Audit::new(plan).run().unwrap();
        assert!(report.is_ok() && report.exhaustive, "{plan:?}: {report:?}");
        let threat = plan.job().planning_threat();
        // The attacks must have reached a decoder, or their failure shows nothing.
        assert_eq!(
            threat.writers() > 0,
            !report.worst.suspects.is_empty(),
            "{plan:?}"
        );
        self.plans += 1;
        self.placements += report.placements;
        self.attacks += report.attacks_run;
        for decoder in plan.decoders() {
            self.methods
                .extend(Some(decoder.method()).filter(|new| !self.methods.contains(new)));
        }

        let readers = Threat::new().with_observe(threat.readers() + threat.reading_jammers() + 1);
        let more = readers.with_observed_sources(threat.observed_sources);
        let report = Audit::new(plan).threat(more).run().unwrap();
        assert!(report.max_leak_symbols > 0 && !report.is_ok(), "{plan:?}");
        assert_eq!(report.worst.leak_symbols, report.max_leak_symbols);
        self.leaked += 1;
    }

    /// Every threat, at a short and a long length, on a network with `spare` paths more than needed.
    fn of(
        spare: usize,
        network: impl Fn(usize) -> Network,
        job: impl Fn(&Network, Threat) -> JobBuilder<'_>,
    ) -> Self {
        let mut tally = Self::default();
        for threat in threats() {
            let network = network(threat.paths_needed() + spare);
            let job = job(&network, threat).build().unwrap();
            let plans = [SHORT, LONG]
                .map(|bytes| Plan::new(&network, &job.clone().with_key_bytes(bytes)).unwrap());
            let [short, long] = plans.each_ref().map(|plan| &plan.blueprint().executions);
            for plan in &plans[usize::from(short == long)..] {
                tally.audit(plan);
            }
        }
        println!("{tally:?}");
        tally
    }

    fn used(&self, methods: &[Method]) -> bool {
        methods.iter().all(|method| self.methods.contains(method))
    }
}

const ALL: [Method; 4] = [
    Method::Plain,
    Method::Tags,
    Method::Votes,
    Method::Correction,
];

fn layers(d: usize) -> Network {
    generate::layered(d, 2, d, 2, 1).unwrap()
}

fn hub(d: usize) -> Network {
    sketch(&(first_layer(&["s"], d) + &fan_in(d, &["t0", "t1", "t2"])))
}

#[test]
fn paths() {
    let tally = Tally::of(1, hub, |network, threat| {
        job(network, &["t0", "t1"], threat).scheme(Scheme::Paths)
    });
    assert!(tally.used(&[Method::Plain, Method::Votes, Method::Correction]));
}

#[test]
fn full_with_threshold_keys() {
    fn two_groups(network: &Network, threat: Threat) -> JobBuilder<'_> {
        let job = job(network, &["t0"], threat).group("h", ["t1"]);
        job.keys(Keys::Threshold).scheme(Scheme::Full)
    }
    let mut tally = Tally::of(1, layers, two_groups);
    // With no path to spare, the tags travel with votes.
    let network = layers(3);
    tally.audit(&plan(
        &network,
        two_groups(&network, Threat::new().with_control(1)),
    ));
    assert!(tally.used(&ALL));
}

#[test]
fn partial() {
    let tally = Tally::of(1, one_weak_parent, |network, threat| {
        job(network, &["t0", "t1"], threat).scheme(Scheme::Partial)
    });
    assert!(tally.used(&ALL));
}

#[test]
fn routed() {
    let mesh = |d| generate::random_mesh(d + 5, d, 1).unwrap();
    let tally = Tally::of(0, mesh, |network, threat| {
        let job = Job::builder(network).source("n0").threat(threat);
        let source = network.find("n0").unwrap();
        let far = network
            .nodes()
            .filter(|&node| network.links_between(source, node) == 0);
        let members = far
            .filter(|&node| node != source)
            .map(|node| network.name(node));
        job.group("g", members.take(3)).scheme(Scheme::Routed)
    });
    assert!(tally.used(&[Method::Plain, Method::Votes]));
}

#[test]
fn independent_groups_that_overlap() {
    Tally::of(0, hub, |network, threat| {
        job(network, &["t0", "t1"], threat).group("h", ["t1", "t2", "s"])
    });
}

#[test]
fn messages() {
    Tally::of(0, hub, |network, threat| {
        job(network, &["t0"], threat)
            .group("h", ["t1"])
            .message(LONG)
    });
}

#[test]
fn shares() {
    for scheme in [Scheme::Full, Scheme::Paths] {
        let mut tally = Tally::default();
        let network = hub(5);
        for (threat, threshold, privacy) in [
            (Threat::new(), 2, 1),
            (Threat::new(), 3, 1),
            (Threat::new().with_jam(1), 2, 1),
            (Threat::new().with_control(1), 3, 2),
        ] {
            let job = job(&network, &["t0", "t1", "t2"], threat).scheme(scheme);
            tally.audit(&plan(
                &network,
                job.shares(LONG, Some(threshold), Some(privacy)),
            ));
        }
        println!("{tally:?}");
    }
}

#[test]
fn several_sources_of_which_one_is_observed() {
    let network = |d| sketch(&(first_layer(&["s", "s1", "s2"], d) + &fan_in(d, &["t0", "t1"])));
    let tally = Tally::of(1, network, |network, threat| {
        let job = job(network, &["t0", "t1"], threat.with_observed_sources(1));
        job.source("s1").source("s2")
    });
    assert_eq!(tally.methods, [Method::Plain, Method::Correction]);
}
