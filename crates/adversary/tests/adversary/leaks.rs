//! The audit finds leaks that are planted, and its ranks are the true mutual information.

use std::{
    collections::{BTreeMap, HashMap},
    io,
};

use keycast::{
    Batch, Draw, Envelope, Faithful, Keys, Medium, Plan, Purpose, Randomness, Scheme, Simulation,
    Threat,
    gf::{Field, Fp, Gf128},
    graph::NodeId,
    wiring::{Method, TagSupply},
};
use keycast_adversary::{Audit, Error, Exposure};

use crate::support::{
    at, fan_in, first_layer, job, lemma_1, node, nodes, one_weak_parent, plan, sketch,
};

/// A source that spoils its draws.
struct Faulty<'a, Spoil>(&'a mut dyn Randomness<Gf128>, Spoil);

impl<Spoil: FnMut(Draw, &mut [Gf128])> Randomness<Gf128> for Faulty<'_, Spoil> {
    fn begin(&mut self, source: NodeId, batch: Batch) -> io::Result<()> {
        self.0.begin(source, batch)
    }

    fn fill(&mut self, draw: Draw, out: &mut [Gf128]) -> io::Result<()> {
        self.0.fill(draw, out)?;
        self.1(draw, out);
        Ok(())
    }
}

fn spoilt(
    plan: &Plan,
    spoil: impl FnMut(Draw, &mut [Gf128]) + Clone + Sync + 'static,
) -> Result<Exposure, Error> {
    Exposure::with_randomness(plan, 3, 1, |uniform| {
        Box::new(Faulty(uniform, spoil.clone()))
    })
}

/// What the nodes learn of the key, and of how many hash points: as planned, and then as spoilt.
fn learnt(
    plan: &Plan,
    names: &str,
    spoil: impl FnMut(Draw, &mut [Gf128]) + Clone + Sync + 'static,
) -> [(usize, usize); 2] {
    let nodes = nodes(plan, names);
    [spoilt(plan, |_, _| {}), spoilt(plan, spoil)]
        .map(Result::unwrap)
        .map(|exposure| {
            (
                exposure.leak(0, &nodes, &[]),
                exposure.exposed_hash_points(&nodes).len(),
            )
        })
}

fn observe(nodes: usize) -> Threat {
    Threat::new().with_observe(nodes)
}

#[test]
fn a_mask_reused_across_columns_leaks_all_but_one_symbol() {
    let reuse = |draw, out: &mut [Gf128]| {
        if matches!(draw, Draw::Masks(_)) {
            out.fill(out[0]);
        }
    };
    let plan = lemma_1(2, observe(1), Method::Plain);
    assert_eq!(learnt(&plan, "p0", reuse), [(0, 0), (2, 0)]);
}

#[test]
fn a_mask_reused_for_another_group_leaks_with_its_key() {
    let network = sketch(&(first_layer(&["s"], 2) + &fan_in(2, &["t0", "t1"])));
    let job = job(&network, &["t0"], observe(1)).group("h", ["t1"]);
    let plan = plan(&network, job.scheme(Scheme::Paths));
    let mut first = None;
    let reuse = move |draw, out: &mut [Gf128]| {
        if matches!(draw, Draw::Masks(_)) {
            out.copy_from_slice(first.get_or_insert(out.to_vec()));
        }
    };
    let leaks = [spoilt(&plan, |_, _| {}), spoilt(&plan, reuse)]
        .map(|exposure| exposure.unwrap().leak(0, &nodes(&plan, "r0"), &[1]));
    assert_eq!(leaks, [0, 3]);
}

#[test]
fn a_hash_without_its_pad_leaks_the_key_and_the_hash_points() {
    let plan = lemma_1(3, Threat::new().with_control(1), Method::Votes);
    let unpad = |draw, out: &mut [Gf128]| {
        if matches!(draw, Draw::VotePads(_)) {
            out.fill(Gf128::ZERO);
        }
    };
    // One symbol for each of the two other lanes that p0 hashes.
    assert_eq!(learnt(&plan, "p0", unpad), [(0, 0), (2, 0)]);
    // With one column the first of those hashes leaves nothing to hide the second one's point.
    let exposure =
        Exposure::with_randomness(&plan, 1, 1, |uniform| Box::new(Faulty(uniform, unpad)));
    assert_eq!(
        exposure.unwrap().exposed_hash_points(&nodes(&plan, "p0")),
        [0]
    );
}

#[test]
fn tags_without_their_masks_give_away_the_holders_hash_point() {
    let network = sketch(&(first_layer(&["s"], 3) + &fan_in(3, &["t"])));
    let job = job(&network, &["t"], Threat::new().with_control(1));
    let plan = plan(&network, job.scheme(Scheme::Full));
    let mut supplies = plan.decoders().iter().map(|decoder| decoder.tag_supply());
    let Some(Some(TagSupply::Decoder(supplier))) = supplies.find(Option::is_some) else {
        panic!("no holder has tags")
    };
    let masks = Draw::Masks(plan.decoders()[supplier].cast());
    let unmask = move |draw, out: &mut [Gf128]| {
        if draw == masks {
            out.fill(Gf128::ZERO);
        }
    };
    assert_eq!(learnt(&plan, "r0", unmask), [(0, 0), (1, 1)]);
    // A holder's own point is no leak.
    assert_eq!(learnt(&plan, "t", |_, _| {})[0], (3, 0));
}

#[test]
fn a_relay_at_point_zero_is_named() {
    let sound = lemma_1(2, observe(1), Method::Plain);
    let mut blueprint = sound.blueprint().clone();
    let lane = &mut blueprint.executions[0].stripes[0].deliveries[0].casts[0].holders[0].lanes[1];
    lane.point = 0;
    let relay = sound.network().name(lane.route[1]).to_owned();
    // The checker refuses it for any reader, so it is passed off as a plan without secrecy.
    let careless = sound.job().clone().with_threat(Threat::new());
    let leaky = Plan::from_blueprint(sound.network(), &careless, blueprint).unwrap();
    assert!(Audit::new(&sound).run().unwrap().is_ok());
    let report = Audit::new(&leaky).threat(observe(1)).run().unwrap();
    assert_eq!(
        (report.max_leak_symbols, report.is_ok()),
        (report.batch_symbols, false)
    );
    assert_eq!(
        report.worst.placement,
        at(&leaky, &format!("{relay}:observe"))
    );
    assert_eq!(report.worst.leaked_group, Some(0));
}

#[test]
fn a_leak_in_the_thinnest_stripe_of_a_short_key_is_found() {
    let sound = lemma_1(3, observe(1), Method::Plain);
    let mut blueprint = sound.blueprint().clone();
    let stripes = &mut blueprint.executions[0].stripes;
    stripes.push(stripes[0].clone());
    (stripes[0].weight, stripes[1].weight) = (30, 1);
    stripes[1].deliveries[0].casts[0].holders[0].lanes[0].point = 0;
    let careless = sound
        .job()
        .clone()
        .with_threat(Threat::new())
        .with_key_bytes(16);
    let audit = |blueprint| {
        let leaky = Plan::from_blueprint(sound.network(), &careless, blueprint).unwrap();
        Audit::new(&leaky).threat(observe(1)).run()
    };
    let report = audit(blueprint.clone()).unwrap();
    assert_eq!((report.batch_symbols, report.max_leak_symbols), (124, 2));
    blueprint.executions[0].stripes[0].weight = u16::MAX;
    assert!(matches!(audit(blueprint), Err(Error::TooLong { .. })));
}

#[test]
fn randomness_that_is_not_affine_is_refused() {
    let plan = lemma_1(2, observe(1), Method::Plain);
    let square = |_, out: &mut [Gf128]| out[0] = out[0].square();
    assert!(matches!(spoilt(&plan, square), Err(Error::NotAffine)));
}

#[test]
fn other_groups_keys_reveal_a_key_from_the_same_matrix() {
    let network = sketch(&(first_layer(&["s"], 3) + &fan_in(3, &["t0", "t1", "t2"])));
    let [threshold, independent] = [Keys::Threshold, Keys::Independent].map(|keys| {
        let job = job(&network, &["t0"], observe(1))
            .group("b", ["t1"])
            .group("c", ["t2"]);
        let plan = plan(&network, job.keys(keys).scheme(Scheme::Full));
        let report = Audit::new(&plan).run().unwrap();
        (
            report.other_keys_leak_symbols,
            report.batch_symbols,
            report.is_ok(),
        )
    });
    assert_eq!((threshold, independent), ((2, 4, true), (0, 4, true)));
}

type Tiny = Fp<5>;

/// Yields the base-5 digits of a number, and counts them.
struct Digits(u64, u32);

impl Randomness<Tiny> for Digits {
    fn begin(&mut self, _: NodeId, _: Batch) -> io::Result<()> {
        Ok(())
    }

    fn fill(&mut self, _: Draw, out: &mut [Tiny]) -> io::Result<()> {
        for symbol in out {
            *symbol = Tiny::new(self.0);
            *self = Self(self.0 / 5, self.1 + 1);
        }
        Ok(())
    }
}

#[derive(Default)]
struct Views(Faithful<Tiny>, BTreeMap<NodeId, Vec<Tiny>>);

impl Medium<Tiny> for Views {
    fn drew(&mut self, source: NodeId, _: Draw, symbols: &[Tiny]) {
        self.1.entry(source).or_default().extend(symbols);
    }

    fn send(&mut self, envelope: Envelope<Tiny>) {
        self.1
            .entry(envelope.to)
            .or_default()
            .extend(envelope.message.symbols.iter());
        self.0.send(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope<Tiny>> {
        self.0.deliver()
    }
}

/// In symbols.
fn entropy(samples: impl ExactSizeIterator<Item = Vec<Tiny>>) -> f64 {
    let (total, mut counts) = (samples.len() as f64, HashMap::new());
    samples.for_each(|sample| *counts.entry(sample).or_insert(0.0) += 1.0);
    counts
        .values()
        .map(|count: &f64| count / total * (total / count).log(5.0))
        .sum()
}

/// Compares every set of nodes. Returns the leaks that occurred.
fn enumerate(plan: &Plan, symbols: usize) -> Vec<usize> {
    let simulation = Simulation::new(plan).unwrap();
    let run = |number| {
        let (mut digits, mut views) = (Digits(number, 0), Views::default());
        let chosen = (plan.job().purpose() != Purpose::Key).then(|| {
            let mut chosen = vec![Tiny::ZERO; symbols];
            digits.fill(Draw::ShareMasks, &mut chosen).unwrap();
            views.1.insert(node(plan, "s"), chosen.clone());
            chosen
        });
        let outcome = simulation.run(
            Batch::new(0, symbols),
            &mut digits,
            chosen.as_deref(),
            &mut views,
        );
        let key = outcome.unwrap().received[0]
            .symbols
            .as_deref()
            .unwrap()
            .to_vec();
        (chosen.unwrap_or(key), views.1, digits.1)
    };
    let runs: Vec<_> = (0..5_u64.pow(run(0).2)).map(run).collect();
    let exposure = Exposure::<Tiny>::new(plan, symbols, 1).unwrap();
    let large = Exposure::<Gf128>::new(plan, symbols, 1).unwrap();
    let all = plan.participants();
    let mut leaks = Vec::new();
    for set in 0..1_u32 << all.len() {
        let nodes: Vec<NodeId> = (0..all.len())
            .filter(|at| set >> at & 1 == 1)
            .map(|at| all[at])
            .collect();
        let view = |views: &BTreeMap<NodeId, Vec<Tiny>>| -> Vec<Tiny> {
            nodes
                .iter()
                .flat_map(|node| &views[node])
                .copied()
                .collect()
        };
        let information = entropy(runs.iter().map(|run| run.0.clone()))
            + entropy(runs.iter().map(|run| view(&run.1)))
            - entropy(
                runs.iter()
                    .map(|run| [view(&run.1), run.0.clone()].concat()),
            );
        let leak = exposure.leak(0, &nodes, &[]);
        assert!(
            (information - leak as f64).abs() < 1e-6,
            "{nodes:?}: {information}, not {leak}"
        );
        assert_eq!(large.leak(0, &nodes, &[]), leak);
        leaks.push(leak);
    }
    leaks.sort_unstable();
    leaks.dedup();
    leaks
}

#[test]
fn ranks_equal_the_mutual_information_over_all_randomness() {
    assert_eq!(
        enumerate(&lemma_1(3, observe(1), Method::Plain), 2),
        [0, 1, 2]
    );

    let hub = sketch(&(first_layer(&["s"], 2) + &fan_in(2, &["t0", "t1"])));
    let groups = job(&hub, &["t0"], observe(1))
        .group("h", ["t1"])
        .keys(Keys::Threshold);
    let shares = job(&hub, &["t0", "t1"], Threat::new()).shares(16, Some(2), Some(1));
    for job in [groups, shares] {
        assert_eq!(enumerate(&plan(&hub, job.scheme(Scheme::Full)), 1), [0, 1]);
    }

    let weak = one_weak_parent(2);
    let partial = job(&weak, &["t0"], observe(1)).scheme(Scheme::Partial);
    assert_eq!(enumerate(&plan(&weak, partial), 1), [0, 1]);

    let twin = sketch(&(first_layer(&["s", "s1"], 2) + &fan_in(2, &["t"])));
    let sources = job(&twin, &["t"], observe(1).with_observed_sources(1)).source("s1");
    assert_eq!(
        enumerate(&plan(&twin, sources.scheme(Scheme::Paths)), 1),
        [0, 1]
    );
}
