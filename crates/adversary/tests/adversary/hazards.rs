//! An observed source and rushing, each against a plan that ignores it and a plan that does not.

use keycast::{
    Plan, Scheme, Threat, Timing,
    Verdict::{Correct, Missing, Wrong},
    gf::Gf128,
    graph::generate,
    wiring::Method,
};
use keycast_adversary::{Adversary, Attack, Audit};

use crate::support::{
    at, batch, fan_in, first_layer, job, method_at, node, ordered, plan, sketch, verdicts,
};

#[test]
fn an_observed_source_lets_a_blind_jammer_give_terminals_wrong_keys() {
    let network = sketch(&(first_layer(&["s", "s1"], 3) + &fan_in(3, &["t0", "t1"])));
    let threat = ordered().with_jam(1);
    let watched = threat.with_observed_sources(1);
    for (scheme, method) in [(Scheme::Full, Method::Tags), (Scheme::Paths, Method::Votes)] {
        let job = |threat| {
            job(&network, &["t0", "t1"], threat)
                .source("s1")
                .scheme(scheme)
        };
        let [ignoring, allowing] = [threat, watched].map(|threat| plan(&network, job(threat)));
        assert_eq!(method_at(&ignoring, "t0"), method);
        assert_eq!(method_at(&allowing, "t0"), Method::Correction);
        let forger = |plan: &Plan, roles| Adversary::new(plan, at(plan, roles), Attack::Forge);

        let mut adversary = forger(&ignoring, "r0:jam s1:observe");
        for index in 0..50 {
            let received = batch::<Gf128>(&ignoring, index, &mut adversary).received;
            assert!(received.iter().all(|member| member.verdict == Wrong));
            let [first, second] = [0, 1].map(|at| received[at].symbols.as_deref().unwrap());
            assert_ne!(first, second);
        }
        assert_eq!(
            verdicts(&ignoring, &mut forger(&ignoring, "r0:jam")),
            [Correct; 2]
        );
        let report = Audit::new(&ignoring).threat(watched).run().unwrap();
        assert!(report.attacks_succeeded > 0 && report.max_exposed_hash_points > 0);

        let mut adversary = forger(&allowing, "r0:jam s1:observe");
        assert_eq!(verdicts(&allowing, &mut adversary), [Correct; 2]);
        assert!(Audit::new(&allowing).run().unwrap().is_ok());
    }
}

fn pair() -> Threat {
    ordered().with_observe(1).with_control(1)
}

#[test]
fn rushing_denies_an_unobserved_terminal_its_key_where_links_skip_a_layer() {
    // The terminal hears from r0 both directly and through the holder h.
    let links = first_layer(&["s"], 5) + &fan_in(5, &["h"]) + &fan_in(4, &["t"]) + "h>t";
    let network = sketch(&links);
    let rushing = pair().with_timing(Timing::Rushing);
    let [ignoring, allowing] = [pair(), rushing]
        .map(|threat| plan(&network, job(&network, &["t"], threat).scheme(Scheme::Full)));
    let attack = |plan: &Plan, timing| {
        let adversary = Adversary::new(plan, at(plan, "r0 h:observe"), Attack::Rush);
        verdicts(plan, &mut adversary.timing(timing))
    };
    assert_eq!(attack(&ignoring, Timing::Ordered), [Correct]);
    assert_eq!(attack(&ignoring, Timing::Rushing), [Missing]);
    assert_eq!(attack(&allowing, Timing::Rushing), [Correct]);

    let passed_off = Plan::from_blueprint(&network, allowing.job(), ignoring.blueprint().clone());
    assert!(matches!(passed_off, Err(keycast::Error::Unsound(_))));

    assert!(Audit::new(&ignoring).run().unwrap().is_ok());
    assert!(Audit::new(&allowing).run().unwrap().is_ok());
    let report = Audit::new(&ignoring).threat(rushing).run().unwrap();
    assert_eq!((report.max_leak_symbols, report.is_ok()), (0, false));
    assert_eq!(report.worst.harmed, [(0, node(&ignoring, "t"), Missing)]);
    assert!(report.worst.placement.reads(node(&ignoring, "h")));
}

#[test]
fn rushing_harms_no_unobserved_terminal_where_no_link_skips_a_layer() {
    let network = generate::layered(4, 2, 4, 1, 1).unwrap();
    let plan = plan(
        &network,
        job(&network, &["t0"], pair()).scheme(Scheme::Full),
    );
    assert_eq!(method_at(&plan, "r1_0"), Method::Tags);
    let report = Audit::new(&plan).threat(pair().with_timing(Timing::Rushing));
    assert!(report.run().unwrap().is_ok());
}
