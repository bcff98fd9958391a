//! Trust moves the adversary off some nodes, and takes nothing from what holds against the others.

use keycast::{
    Job, Liars, Plan, PlanSet, Threat, Verdict,
    graph::{Network, generate},
};
use keycast_adversary::{Adversary, Attack, Audit, Exposure};

use crate::support::{at, node, plan, ring, verdicts};

/// Two rings that share "hub", and a spur from the second.
fn two_rings() -> Network {
    let links = "s-a a-hub s-b b-hub hub-c c-t hub-d d-t t-u";
    Network::from_links(
        false,
        links.split(' ').map(|link| link.split_once('-').unwrap()),
    )
    .unwrap()
}

#[test]
fn a_trusted_node_deals_again_and_is_the_only_one_that_could_do_harm() {
    let network = two_rings();
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["t"])
        .threat(Threat::new().with_control(1));
    let plan = plan(
        &network,
        job.liars(Liars::Detect).trust_cut_nodes().key_bytes(4096),
    );
    let hub = node(&plan, "hub");
    assert_eq!(plan.dealers(), [node(&plan, "s"), hub]);
    let report = Audit::new(&plan).run().unwrap();
    assert!(report.is_ok() && report.exhaustive && report.attacks_stopped_keys > 0);

    // The control: at the hub the adversary learns the key, and no budget covers that.
    let exposure: Exposure = Exposure::new(&plan, 4, 0).unwrap();
    assert_eq!(exposure.leak(0, &[hub], &[]), 4);
    assert!(!at(&plan, "hub").is_within(plan.job()));
    // Its masks are its own, so a node on each side of it learns nothing, even together.
    assert_eq!(
        exposure.leak(0, &[node(&plan, "a"), node(&plan, "d")], &[]),
        0
    );
    assert_eq!(
        verdicts(
            &plan,
            &mut Adversary::new(&plan, at(&plan, "a"), Attack::Random)
        ),
        [Verdict::Missing]
    );
}

#[test]
fn plans_with_random_trust_pass_the_audit() {
    let (mut audited, mut dealt_again) = (0, 0);
    for seed in 0..48_u64 {
        let network = generate::random_mesh(11, 2, seed).unwrap();
        let trusted = [1, 2, 3].map(|step| format!("n{}", (seed * step + step) % 11));
        let job = Job::builder(&network)
            .source("n0")
            .group("g", ["n4", "n7", "n9"])
            .key_bytes(2000);
        let threat = [
            Threat::new().with_control(1),
            Threat::new().with_observe(2),
            Threat::new().with_jam(1),
        ];
        let job = trusted
            .iter()
            .fold(job.threat(threat[seed as usize % 3]), |job, node| {
                job.trust(node)
            });
        let job = job.liars(if seed % 2 == 0 {
            Liars::Survive
        } else {
            Liars::Detect
        });
        for job in [
            job.clone(),
            job.clone().source("n10"),
            job.shares(100, Some(3), None),
        ] {
            match Plan::new(&network, &job.build().unwrap()) {
                Err(keycast::Error::Infeasible(_)) => {}
                plan => {
                    let plan = plan.unwrap();
                    let report = Audit::new(&plan).run().unwrap();
                    assert!(
                        report.is_ok() && report.exhaustive,
                        "{seed}: {plan:?} {report:?}"
                    );
                    audited += 1;
                    dealt_again += usize::from(plan.dealers() != plan.job().sources());
                }
            }
        }
    }
    assert!(audited > 20 && dealt_again > 3, "{audited} {dealt_again}");
}

#[test]
fn no_third_site_learns_a_pairs_key() {
    for (network, trusts) in [(ring(6), false), (two_rings(), true)] {
        let jobs = Job::builder(&network).pairs(network.nodes().map(|node| network.name(node)));
        let jobs = jobs
            .threat(Threat::new().with_control(1))
            .liars(Liars::Best)
            .trust_cut_nodes();
        let set = PlanSet::new(&network, &jobs.key_bytes(4096).build_set().unwrap()).unwrap();
        for plan in set.plans() {
            assert!(
                plan.job().groups()[0]
                    .members()
                    .contains(&plan.job().sources()[0])
            );
            assert!(Audit::new(plan).run().unwrap().is_ok());
        }
        assert_eq!(
            set.plans()
                .iter()
                .any(|plan| !plan.job().trusted().is_empty()),
            trusts
        );
    }
}
