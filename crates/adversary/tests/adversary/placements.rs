//! Which placements an audit covers, and what it says about them.

use std::sync::Mutex;

use keycast::{Plan, Scheme, Threat, gf::Gf128, wiring::Method};
use keycast_adversary::{Attack, Audit, Placement, Role, Stage, Strategy, Turn};

use crate::support::{at, fan_in, first_layer, job, lemma_1, node, plan, sketch};

/// Keeps the placements that it is run from.
#[derive(Default)]
struct Visitor(Mutex<std::collections::BTreeSet<Placement>>);

impl Strategy for Visitor {
    fn offset(&self, turn: &Turn<'_>, _: &mut [Gf128]) {
        self.0.lock().unwrap().insert(turn.placement().clone());
    }
}

fn pair() -> Plan {
    lemma_1(
        4,
        Threat::new().with_observe(1).with_control(1),
        Method::Votes,
    )
}

#[test]
fn an_exhaustive_audit_attacks_from_every_placement() {
    let (plan, visitor) = (pair(), Visitor::default());
    let report = Audit::new(&plan).strategy("visit", &visitor).run().unwrap();
    // Of five nodes: nobody, one in either role, or two in one role each.
    assert_eq!(
        (report.placements, report.exhaustive),
        (1 + 2 * 5 + 5 * 4, true)
    );
    assert_eq!(
        report.attacks_run,
        (5 + 5 * 4) * (Attack::ALL.len() as u64 + 1)
    );
    // The terminal sends nothing, so the strategy has no turn where that is controlled.
    let visited = visitor.0.into_inner().unwrap();
    assert_eq!(visited.len(), 4 + 4 * 4);
    assert!(
        visited
            .iter()
            .all(|placement| placement.is_within(plan.job()))
    );
}

#[test]
fn idle_nodes_are_covered_without_being_examined() {
    let network = sketch("s>a s>b a>t b>t t>idle");
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_observe(1)),
    );
    let report = Audit::new(&plan).run().unwrap();
    assert_eq!(
        (report.placements, report.examined, report.attacks_run),
        (5, 4, 0)
    );
}

#[test]
fn a_sample_is_stated_and_spends_the_whole_budget() {
    let (plan, visitor) = (pair(), Visitor::default());
    let audit = Audit::new(&plan)
        .max_placements(7)
        .strategy("visit", &visitor);
    let report = audit.run().unwrap();
    assert_eq!(
        (report.placements, report.population, report.exhaustive),
        (7, 31.0, false)
    );
    let visited = visitor.0.into_inner().unwrap();
    assert!(
        visited.len() > 3
            && visited
                .iter()
                .all(|placement| placement.iter().count() == 2)
    );
}

#[test]
fn a_budget_beyond_the_network_is_audited_all_the_same() {
    let everything = Threat::new()
        .with_observe(usize::MAX)
        .with_control(usize::MAX);
    let plan = lemma_1(2, Threat::new().with_observe(1), Method::Plain);
    let report = Audit::new(&plan).threat(everything).run().unwrap();
    assert_eq!((report.placements, report.is_ok()), (27, false));
}

#[test]
fn threads_change_nothing_and_progress_counts_each_stage_to_its_end() {
    let plan = pair();
    let audit = || {
        Audit::new(&plan)
            .threat(Threat::new().with_control(2))
            .seed(3)
    };
    let steps = Mutex::new(Vec::new());
    let report = audit()
        .threads(3)
        .progress(|step| steps.lock().unwrap().push(step));
    assert_eq!(report.run().unwrap(), audit().run().unwrap());
    let steps = steps.into_inner().unwrap();
    assert!(steps.is_sorted_by_key(|step| (step.stage, step.done)));
    let ends = steps.iter().filter(|step| step.done == step.total);
    let stages: Vec<Stage> = ends.map(|step| step.stage).collect();
    assert_eq!(
        stages,
        [Stage::Tracing, Stage::Probing, Stage::Ranks, Stage::Attacks]
    );
}

#[test]
fn a_budget_covers_weaker_roles_but_no_writer_at_a_source() {
    let network = sketch(&(first_layer(&["s", "s1"], 5) + &fan_in(5, &["t"])));
    let threat = Threat::new()
        .with_observe(1)
        .with_control(1)
        .with_observed_sources(1);
    let plan = plan(
        &network,
        job(&network, &["t"], threat)
            .source("s1")
            .scheme(Scheme::Paths),
    );
    for (roles, within) in [
        ("r0 r1:observe s:observe", true),
        ("r0:observe r1:observe", true),
        ("r0:jam r1:observe", true),
        ("r0:jam r1", false),
        ("r0 r1:observe r2:observe", false),
        ("s:observe s1:observe", false),
        ("s:jam", false),
    ] {
        assert_eq!(at(&plan, roles).is_within(plan.job()), within, "{roles}");
    }
    let both = at(&plan, "r0:jam r0:Observe r1:jam r1:jam");
    assert_eq!(both.role(node(&plan, "r0")), Some(Role::Control));
    assert_eq!(both.describe(&network), "r0:control, r1:jam");
    assert!(
        "watch"
            .parse::<Role>()
            .unwrap_err()
            .to_string()
            .contains("observe, jam and control")
    );
}
