//! A jammer that overwrites under rushing is a reader: it tests guesses at what it carries.

use keycast::{
    DecoderChoice, Jamming, JobBuilder, Plan, Run, Scheme, Threat, Timing, Verdict,
    gf::Gf128,
    graph::{Network, generate},
    wiring::Method,
};
use keycast_adversary::{
    Advantage, Adversary, Attack, Audit, Experiment, Patch, Strategy, Turn, View,
};

use crate::support::{LONG, SHORT, at, job, method_at, node, parallel, plan, sketch, verdicts};

/// Saved by the release that took jammers to learn nothing.
const SAVED: &str = include_str!("../fixtures/v1/jammed.plan.json");

fn spy_and_jammer() -> Threat {
    Threat::new().with_observe(1).with_jam(1)
}

/// "u" has only three of the four relays for parents, so "t" deals on to it.
fn dealing_on() -> Network {
    sketch("s>a s>b s>c s>d a>t b>t c>t d>t a>u b>u c>u t>u")
}

/// The plan in the old sizing, which is that of ordered timing, and in the new.
fn old_and_new(network: &Network, job: JobBuilder<'_>) -> [Plan; 2] {
    let ordered = spy_and_jammer().with_timing(Timing::Ordered);
    let stored = plan(network, job.clone().threat(ordered)).to_json();
    let old = Plan::from_json(&stored.replace("\"ordered\"", "\"rushing\"")).unwrap();
    let new = plan(network, job.scheme(Scheme::Auto));
    assert!(old.is_undersized() && !new.is_undersized());
    [old, new]
}

fn advantage(plan: &Plan, roles: &str, strategy: impl Strategy) -> Advantage {
    let experiment = Experiment::new(plan, at(plan, roles)).trials(500);
    experiment.run(strategy).unwrap()
}

#[test]
fn guesses_win_against_the_old_sizing_and_lose_against_the_new() {
    let network = dealing_on();
    let key = job(&network, &["t", "u"], spy_and_jammer()).scheme(Scheme::Full);
    let key = key.key_bytes(SHORT);
    for job in [
        key.clone(),
        key.clone().message(SHORT),
        key.shares(SHORT, None, None),
    ] {
        let [old, new] = old_and_new(&network, job);
        // "d" sends only to "t", so the answer can only come from when "t" deals on.
        let roles = "a:observe d:jam";
        assert_eq!(advantage(&old, roles, Attack::Guess).estimate(), 1.0);
        assert!(advantage(&old, roles, Attack::PartialOverwrite).shows_leak());
        for attack in [Attack::Guess, Attack::PartialOverwrite] {
            assert!(!advantage(&new, roles, attack).shows_leak(), "{new:?}");
        }
        let [old, new] = [old, new].map(|plan| Audit::new(&plan).run().unwrap());
        assert!(old.max_leak_symbols > 0 && old.distinguisher.unwrap().advantage.shows_leak());
        assert!(new.is_ok() && new.distinguisher.is_some());
    }
}

#[test]
fn a_partial_overwrite_also_passes_votes() {
    let network = parallel(4);
    let [old, new] = old_and_new(
        &network,
        job(&network, &["t"], spy_and_jammer()).scheme(Scheme::Paths),
    );
    assert_eq!(method_at(&old, "t"), Method::Votes);
    for attack in [Attack::Guess, Attack::PartialOverwrite] {
        assert!(advantage(&old, "p0:observe p1:jam", attack).shows_leak());
        assert!(!advantage(&new, "p0:observe p1:jam", attack).shows_leak());
    }
}

/// The attack as a user writes it. It goes by the order of arrivals at the observed participant.
struct ByArrival;

impl ByArrival {
    fn channel(view: &View<'_>, from: &str, to: &str) -> usize {
        let ends = (node(view.plan(), from), node(view.plan(), to));
        let mut channels = view.plan().channels().iter();
        channels
            .position(|channel| (channel.from(), channel.to()) == ends)
            .unwrap()
    }
}

impl Strategy for ByArrival {
    fn offset(&self, _: &Turn<'_>, _: &mut [Gf128]) {}

    fn overwrite(&self, turn: &Turn<'_>, patch: &mut Patch) {
        if turn.decoder(turn.lanes()[0]).node() == node(turn.plan(), "t") {
            patch.symbols(0, &turn.implied(0, turn.channel()).unwrap());
        }
    }

    fn delay(&self, turn: &Turn<'_>, _: u64) -> u64 {
        let late = [("d", "t"), ("c", "u"), ("c", "t")];
        let place = late
            .iter()
            .position(|&(from, to)| Self::channel(turn, from, to) == turn.channel());
        place.map_or(0, |place| place as u64 + 1)
    }

    fn guess(&self, view: &View<'_>) -> Option<usize> {
        Some(usize::from(
            view.arrivals().last() == Some(&Self::channel(view, "t", "u")),
        ))
    }
}

#[test]
fn a_users_strategy_tells_secrets_apart_by_the_order_of_arrivals() {
    let network = dealing_on();
    let job = job(&network, &["t", "u"], spy_and_jammer()).scheme(Scheme::Full);
    let [old, _] = old_and_new(&network, job.shares(SHORT, None, None));
    assert_eq!(
        advantage(&old, "u:observe d:jam", ByArrival).estimate(),
        1.0
    );
    // Neither the participant nor the jammer gets anywhere alone.
    for alone in ["u:observe", "d:jam"] {
        assert!(!advantage(&old, alone, ByArrival).shows_leak());
    }
}

#[test]
fn a_saved_plan_runs_with_a_warning_and_keeps_the_guarantee_that_it_states() {
    let saved = Plan::from_json(SAVED).unwrap();
    assert_eq!(saved.to_json(), SAVED.trim_end());
    assert!(saved.is_undersized() && saved.warnings()[0].contains("earlier release"));
    assert!(saved.guarantees()[0].contains("any 1 node outside"));
    assert!(Run::new(&saved).collect().is_ok());
    assert!(!Audit::new(&saved).run().unwrap().is_ok());
    for one_node in [Threat::new().with_observe(1), Threat::new().with_jam(1)] {
        assert!(Audit::new(&saved).threat(one_node).run().unwrap().is_ok());
    }
}

#[test]
fn ordered_timing_and_additive_jamming_keep_the_papers_rate() {
    let network = parallel(5);
    let rate = |threat| plan(&network, job(&network, &["t"], threat)).asymptotic_rate();
    assert_eq!(rate(spy_and_jammer()), 2.0);
    assert_eq!(rate(spy_and_jammer().with_timing(Timing::Ordered)), 3.0);
    assert_eq!(rate(spy_and_jammer().with_jamming(Jamming::Additive)), 3.0);
}

#[test]
fn no_jammer_learns_anything_on_random_maps() {
    for seed in 0..4 {
        let network = generate::random_mesh(9, 4, seed).unwrap();
        let key = keycast::Job::builder(&network)
            .source("n0")
            .group("g", ["n4", "n8"]);
        let key = key.threat(spy_and_jammer()).key_bytes(4096);
        for job in [key.clone().message(4096), key.shares(4096, None, None)] {
            let report = Audit::new(&plan(&network, job)).run().unwrap();
            assert!(report.is_ok() && report.exhaustive, "{seed}: {report:?}");
        }
    }
}

#[test]
fn harms_that_the_guarantee_exempts_are_counted_and_correction_removes_them() {
    let network = parallel(5);
    let job = job(&network, &["t"], spy_and_jammer());
    let [hashes, correction] = [DecoderChoice::Auto, DecoderChoice::Correction]
        .map(|decoder| plan(&network, job.clone().decoder(decoder)));
    let terminal = node(&hashes, "t");
    assert_eq!(hashes.exempt_terminals(), [terminal]);
    let report = Audit::new(&hashes).run().unwrap();
    assert!(report.is_ok() && report.exempt_harms > 0);
    assert_eq!(
        report.worst_exempt.unwrap().harmed,
        [(0, terminal, Verdict::Wrong)]
    );

    assert!(correction.exempt_terminals().is_empty());
    let report = Audit::new(&correction).run().unwrap();
    assert!(report.is_ok() && report.exempt_harms == 0);
    let mut rush = Adversary::new(
        &correction,
        at(&correction, "t:observe p0:jam"),
        Attack::Rush,
    );
    assert_eq!(verdicts(&correction, &mut rush), [Verdict::Correct]);
}

#[test]
fn what_a_jammed_member_could_learn_is_counted_apart() {
    let network = generate::random_mesh(12, 3, 2).unwrap();
    let job = keycast::Job::builder(&network)
        .source("n0")
        .threat(Threat::new().with_jam(1));
    let job = job
        .group("g", (1..12).map(|node| format!("n{node}")))
        .key_bytes(LONG);
    let leak = |scheme| {
        let report = Audit::new(&plan(&network, job.clone().scheme(scheme)))
            .run()
            .unwrap();
        assert!(report.is_ok());
        report.exempt_leak_symbols
    };
    assert!(leak(Scheme::Routed) > 0);
    assert_eq!(leak(Scheme::Paths), 0);
}

#[test]
fn shares_travel_by_correction_where_they_can_and_say_so_where_they_cannot() {
    for (relays, has_paths) in [(5, true), (4, false)] {
        let links = (0..relays).map(|relay| format!("s>r{relay} r{relay}>t r{relay}>u "));
        let network = sketch(&links.collect::<String>());
        let job = job(&network, &["t", "u"], spy_and_jammer());
        let plan = plan(&network, job.shares(LONG, None, None));
        assert_eq!(method_at(&plan, "t") == Method::Correction, has_paths);
        assert_eq!(plan.warnings().is_empty(), has_paths);
        assert_eq!(
            Audit::new(&plan).run().unwrap().exempt_harms == 0,
            has_paths
        );
    }
}
