//! Random jobs, and random edits of their plans: whatever the checker passes, the audit passes.

use keycast::{
    Error, Jamming, Job, Keys, Plan, Scheme, Threat, Timing,
    blueprint::{Blueprint, Check, Delivery},
    graph::{Network, NodeId, generate},
};
use keycast_adversary::Audit;
use proptest::{
    prelude::*,
    sample::{select, subsequence},
    test_runner::{Config, RngSeed},
};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::support::{LONG, SHORT};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or another search.
fn config(cases: u32) -> Config {
    let (asked, is_set) = (Config::default(), |name| std::env::var_os(name).is_some());
    Config {
        cases: if is_set("PROPTEST_CASES") {
            asked.cases
        } else {
            cases
        },
        rng_seed: if is_set("PROPTEST_RNG_SEED") {
            asked.rng_seed
        } else {
            RngSeed::Fixed(2026)
        },
        max_shrink_iters: 0,
        failure_persistence: None,
        ..asked
    }
}

fn threats() -> impl Strategy<Value = Threat> {
    let budgets = vec![
        [1, 0, 0],
        [2, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [1, 1, 0],
        [1, 0, 1],
        [0, 1, 1],
    ];
    let jamming = select(vec![Jamming::Additive, Jamming::Overwrite]);
    let timing = select(vec![Timing::Ordered, Timing::Rushing]);
    (select(budgets), jamming, timing).prop_map(|([observe, jam, control], jamming, timing)| {
        let threat = Threat::new()
            .with_observe(observe)
            .with_jam(jam)
            .with_control(control);
        threat.with_jamming(jamming).with_timing(timing)
    })
}

fn map(threat: Threat, spare: usize, acyclic: bool, seed: u64) -> Network {
    let d = threat.paths_needed() + spare;
    let network = if acyclic {
        generate::random_connected(d + 9, d, seed)
    } else {
        generate::random_mesh(d + 9, d, seed)
    };
    network.unwrap()
}

/// The names of the nodes at these places from the end.
fn last<'a>(network: &'a Network, places: &'a [usize]) -> impl Iterator<Item = &'a str> {
    places
        .iter()
        .map(|place| network.name(NodeId::new(network.node_count() - 1 - place)))
}

fn members() -> impl Strategy<Value = Vec<usize>> {
    subsequence((0..7).collect::<Vec<_>>(), 3..=4)
}

fn assert_sound(plan: &Plan, most: usize) {
    let report = Audit::new(plan).max_placements(most).run().unwrap();
    assert!(
        report.is_ok(),
        "{report:?}\n{plan:?}\n{:?}",
        plan.blueprint()
    );
}

prop_compose! {
    /// A job of any kind, unless the scheme or the map does not allow it.
    fn plans()(
        threat in threats(),
        scheme in select(vec![Scheme::Auto, Scheme::Full, Scheme::Partial, Scheme::Paths, Scheme::Routed]),
        (kind, spare, acyclic, seed) in (0..6, 0..=1_usize, any::<bool>(), any::<u64>()),
        bytes in select(vec![SHORT, LONG]),
        members in members(),
    ) -> Option<Plan> {
        let network = map(threat, spare + usize::from(kind >= 4), acyclic && kind != 5, seed);
        let source = |index| network.name(NodeId::new(index));
        let job = Job::builder(&network).source(source(0)).threat(threat).scheme(scheme).key_bytes(bytes);
        let all = job.clone().group("g", last(&network, &members));
        let job = match kind {
            0 => all,
            1 => all.group("h", last(&network, &members[..2])),
            2 => job.group("g", last(&network, &members[..1])).group("h", last(&network, &members[1..])).keys(Keys::Threshold),
            3 => all.message(bytes),
            4 => all.shares(bytes, None, None),
            _ => all.source(source(1)).group("h", [source(1), source(2)]).threat(threat.with_observed_sources(1)),
        };
        match Plan::new(&network, &job.build().ok()?) {
            Err(Error::Infeasible(_) | Error::Inapplicable { .. } | Error::Cyclic { .. }) => None,
            plan => Some(plan.unwrap()),
        }
    }
}

struct Editor<'a> {
    network: &'a Network,
    dice: ChaCha8Rng,
}

impl Editor<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.dice.next_u32() as usize % bound
    }

    fn pick<'a, T>(&mut self, items: &'a mut [T]) -> Option<&'a mut T> {
        let at = self.below(items.len().max(1));
        items.get_mut(at)
    }

    fn edit(&mut self, blueprint: &mut Blueprint) -> Option<()> {
        let execution = self.pick(&mut blueprint.executions)?;
        let stripe = self.pick(&mut execution.stripes)?;
        let delivery = self.pick(&mut stripe.deliveries)?;
        self.edit_delivery(delivery)
    }

    fn edit_delivery(&mut self, delivery: &mut Delivery) -> Option<()> {
        let cast = self.pick(&mut delivery.casts)?;
        let holder = self.pick(&mut cast.holders)?;
        let lane = self.below(holder.lanes.len().max(1));
        match (self.below(12), &mut holder.check) {
            (0, _) => delivery.width += 1,
            (1, _) => cast.size -= usize::from(cast.size > 0),
            (2, _) => holder.point = self.below(6) as u32,
            (3, _) => {
                holder.check =
                    [Check::Plain, Check::Votes, Check::Correction][self.below(3)].clone()
            }
            (4, _) => drop(holder.lanes.pop()),
            (5 | 6, Check::Tags(tags)) => self.edit_delivery(tags)?,
            (5..=7, _) => holder.lanes.get_mut(lane)?.point = self.below(8) as u32,
            _ => self.reroute(&mut holder.lanes.get_mut(lane)?.route)?,
        }
        Some(())
    }

    /// Keeps the route's end, and leads up to it by a short walk from wherever that starts.
    fn reroute(&mut self, route: &mut Vec<NodeId>) -> Option<()> {
        route.drain(..self.below(route.len()));
        for _ in 0..self.below(4) {
            let mut before: Vec<NodeId> = self
                .network
                .predecessors(route[0])
                .map(|(node, _)| node)
                .collect();
            route.insert(0, *self.pick(&mut before)?);
        }
        Some(())
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn routed_plans_pass_on_random_maps(threat in threats(), spare in 0..=1_usize, members in members(), seed: u64) {
        let network = map(threat, spare, false, seed);
        let job = Job::builder(&network).source("n0").group("g", last(&network, &members));
        let job = job.threat(threat).scheme(Scheme::Routed).key_bytes(LONG);
        assert_sound(&Plan::new(&network, &job.build().unwrap()).unwrap(), 24);
    }

    #[test]
    fn jobs_of_every_kind_pass(plan in plans().prop_filter_map("no plan", |plan| plan)) {
        assert_sound(&plan, 24);
    }

    #[test]
    fn edited_plans_that_pass_the_checker_pass(plan in plans().prop_filter_map("no plan", |plan| plan), seed: u64) {
        let mut editor = Editor { network: plan.network(), dice: ChaCha8Rng::seed_from_u64(seed) };
        let mut edited = plan.clone();
        for _ in 0..300 {
            let mut blueprint = edited.blueprint().clone();
            editor.edit(&mut blueprint);
            edited = Plan::from_blueprint(plan.network(), plan.job(), blueprint).unwrap_or(edited);
        }
        prop_assume!(edited.blueprint() != plan.blueprint());
        assert_sound(&edited, 24);
    }
}
