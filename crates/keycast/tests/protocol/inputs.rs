//! Bad jobs, impossible budgets and the advice on them.

use keycast::{
    Advice, Error, Job, JobBuilder, Keys, Plan, Run, Scheme, Threat,
    graph::{Network, generate},
};

use crate::support::{job, parallel, plan, sketch};

#[test]
fn a_bad_job_says_what_is_wrong_and_where() {
    let network = sketch("s-Berlin s-Bonn Berlin-Bonn");
    let start = || Job::builder(&network).source("s");
    let both = || start().group("g", ["Berlin", "Bonn"]);
    let cases: [(JobBuilder<'_>, &str); 15] = [
        (start().group("g", ["Berln"]), "Berlin"),
        (Job::builder(&network).group("g", ["Bonn"]), "no source"),
        (start(), "no group"),
        (start().group("g", [""; 0]), "\"g\" is empty"),
        (start().group("g", ["s"]), "only the source"),
        (start().group("g", ["Bonn", "Bonn"]), "twice in group \"g\""),
        (both().source("s"), "twice in the sources"),
        (both().group("g", ["Bonn"]), "two groups"),
        (
            both().group("h", ["Bonn"]).keys(Keys::Threshold),
            "independent keys",
        ),
        (both().key_bytes(0), "at least 1 byte"),
        (both().key_bytes(u64::MAX), "limit"),
        (
            both().threat(Threat::new().with_observed_sources(1)),
            "must be unobserved",
        ),
        (both().source("Bonn").message(5), "one source"),
        (both().shares(5, Some(3), None), "has 2 members"),
        (
            both()
                .threat(Threat::new().with_observe(1))
                .shares(5, Some(1), None),
            "reads 1 nodes",
        ),
    ];
    for (job, words) in cases {
        let message = job.build().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(
        "fulll"
            .parse::<Scheme>()
            .unwrap_err()
            .to_string()
            .contains("auto, full")
    );
    assert!(matches!(
        Plan::new(&sketch("a-b"), &both().build().unwrap()),
        Err(Error::Job(_))
    ));
}

#[test]
fn a_theorem_that_does_not_apply_says_why() {
    let refusal = |links: &str, scheme| {
        let network = sketch(links);
        let job = job(&network, &["t"], Threat::new().with_observe(1))
            .build()
            .unwrap();
        assert!(Plan::new(&network, &job).is_ok());
        Plan::new(&network, &job.with_scheme(scheme)).unwrap_err()
    };
    let cyclic = refusal("s>a s>b a>t b>t a>b b>a", Scheme::Full);
    assert!(
        matches!(cyclic, Error::Cyclic { .. }) && cyclic.to_string().contains("\"a\" -> \"b\""),
        "{cyclic}"
    );
    assert!(matches!(
        refusal("s-a s-b a-w w-t b-t", Scheme::Full),
        Error::Cyclic { .. }
    ));
    let weak = refusal("s>a s>b a>w w>t b>t", Scheme::Full).to_string();
    assert!(
        weak.contains("\"w\" has connectivity 1") && weak.contains("cut is \"a\""),
        "{weak}"
    );
    assert!(
        refusal("s>a s>b a>w w>t b>v v>t", Scheme::Partial)
            .to_string()
            .contains("z = 2")
    );
}

#[test]
fn a_neighbour_of_the_source_is_served_whatever_the_budget() {
    let network = sketch("s>t t>u");
    for scheme in [Scheme::Auto, Scheme::Paths, Scheme::Routed] {
        let job = job(
            &network,
            &["t"],
            Threat::new()
                .with_control(usize::MAX)
                .with_observe(usize::MAX),
        )
        .scheme(scheme);
        assert!(Run::new(&plan(&network, job)).collect().is_ok());
    }
}

#[test]
fn an_input_of_the_wrong_length_is_refused() {
    let network = parallel(2);
    let plan = plan(&network, job(&network, &["t"], Threat::new()).message(20));
    for (length, words) in [(19, "shorter"), (21, "longer")] {
        assert!(
            Run::new(&plan)
                .input(&mut &vec![0; length][..])
                .collect()
                .unwrap_err()
                .to_string()
                .contains(words)
        );
    }
    assert!(matches!(Run::new(&plan).collect(), Err(Error::Misuse(_))));
}

#[test]
fn advice_is_true() {
    for seed in 0..10 {
        let network = generate::random_mesh(25, 2, seed).unwrap();
        let threat = Threat::new().with_observe(2).with_control(1);
        let job = |network| {
            Job::builder(network)
                .source("n0")
                .group("g", ["n9", "n17", "n24"])
                .threat(threat)
                .scheme(Scheme::Paths)
                .build()
                .unwrap()
        };
        assert!(matches!(
            Plan::new(&network, &job(&network)),
            Err(Error::Infeasible(_))
        ));
        let advice = Advice::new(&network, &job(&network)).unwrap();

        assert!(!advice.budgets.is_empty());
        for &budget in &advice.budgets {
            assert!(Plan::new(&network, &job(&network).with_threat(budget)).is_ok());
        }
        let spying = advice
            .budgets
            .iter()
            .filter(|budget| budget.writers() == 0)
            .map(|budget| budget.observe)
            .max()
            .unwrap();
        assert!(
            Plan::new(
                &network,
                &job(&network).with_threat(Threat::new().with_observe(spying + 1))
            )
            .is_err()
        );

        let links = network
            .trunks()
            .iter()
            .map(|trunk| (trunk.from(), trunk.to()))
            .chain(advice.links.iter().copied());
        let grown = Network::from_links(
            false,
            links.map(|(from, to)| (network.name(from), network.name(to))),
        )
        .unwrap();
        let again = Job::builder(&grown)
            .source("n0")
            .group("g", ["n9", "n17", "n24"])
            .threat(threat)
            .scheme(Scheme::Paths);
        assert_eq!(
            Plan::new(&grown, &again.build().unwrap()).is_ok(),
            advice.links_suffice
        );
        assert!(!advice.links.is_empty());
    }
}

#[test]
fn advised_budgets_can_be_planned_for_shares_and_beyond_the_most_lanes() {
    let links = (0..4).map(|path| format!("s>p{path} p{path}>t p{path}>u "));
    let (narrow, wide) = (sketch(&links.collect::<String>()), parallel(140));
    let shares = job(&narrow, &["t", "u"], Threat::new().with_jam(2)).shares(16, Some(2), None);
    let key = job(&wide, &["t"], Threat::new().with_observe(200));
    for (network, job) in [(&narrow, shares), (&wide, key)] {
        let job = job.scheme(Scheme::Paths).build().unwrap();
        let budgets = Advice::new(network, &job).unwrap().budgets;
        assert!(!budgets.is_empty());
        for budget in budgets {
            Plan::new(network, &job.clone().with_threat(budget)).unwrap();
        }
    }
}

#[test]
fn any_number_of_threads_may_be_asked_for() {
    let network = sketch("s>t");
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new()).key_bytes(1 << 20),
    );
    let mut blueprint = plan.blueprint().clone();
    blueprint.batch_symbols = 1;
    let plan = Plan::from_blueprint(&network, plan.job(), blueprint).unwrap();
    assert!(Run::new(&plan).threads(usize::MAX).collect().is_ok());
}
