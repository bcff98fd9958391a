//! The state machine and the in-memory network, beside the kernels that they call.

use keycast::graph::NodeId;
use keycast::wiring::Method;
use keycast::{Entropy, Envelope, Event, Faithful, Machine, Medium, Plan, Run, Simulation};
use keycast_gf::{Gf128, Symbol};

use crate::recorded::{Recorded, kernels_of};
use crate::{MIB, Suite, jobs};

const KERNELS: &str = "its bare kernels";
const WITH_RANDOMNESS: &str = "its kernels and randomness";
const ONE_THREAD: &str = "one thread";

pub(crate) fn rows(suite: &mut Suite) {
    suite.row("a holder's step, d = 7, k = 5", |row| {
        let plan = jobs::full(7, 4, 16 * MIB);
        let holder = plan.network().find("r2_0").unwrap();
        let mut decoders = plan.decoders().iter();
        assert!(
            decoders.any(|decoder| (decoder.node(), decoder.method(), decoder.size())
                == (holder, Method::Tags, 5))
        );
        let mut recorded = step::<Recorded>(&plan, holder);
        row.ours(step::<Gf128>(&plan, holder));
        row.peer(KERNELS, kernels_of(|| assert!(recorded() >= 7)));
        row.target(0.7, &[KERNELS]);
    });

    let plans: [(_, &dyn Fn() -> Plan); 2] = [
        ("`full` on 100 nodes", &|| jobs::full(10, 9, 5 * MIB)),
        ("`auto` on 50 sparse nodes", &|| {
            jobs::sparse(50, 8, 32 * MIB)
        }),
    ];
    for (name, plan) in plans {
        suite.row(format!("whole run, {name}"), |row| {
            let plan = plan();
            row.bytes(plan.job().key_bytes() as usize);
            let kernels = kernels_of(|| run_recorded(&plan));
            row.in_turns(|| run(&plan, 1), WITH_RANDOMNESS, 1.0, kernels);
            row.target(1.0 / 1.5, &[WITH_RANDOMNESS]);
        });
        suite.row(format!("two threads, {name}"), |row| {
            let plan = plan();
            let [one, two] = [1, 2].map(|threads| {
                Run::new(&plan)
                    .entropy(Entropy::seeded(1))
                    .threads(threads)
                    .collect()
                    .unwrap()
            });
            let member = plan.network().name(plan.job().groups()[0].members()[0]);
            assert!(one.get("g", member).unwrap() == two.get("g", member).unwrap());
            drop((one, two));
            row.bytes(plan.job().key_bytes() as usize);
            row.in_turns(|| run(&plan, 2), ONE_THREAD, 1.0, || run(&plan, 1));
            row.target(1.6, &[ONE_THREAD]);
        });
    }
}

pub(crate) fn run(plan: &Plan, threads: usize) {
    let run = Run::new(plan).entropy(Entropy::seeded(1)).threads(threads);
    assert!(run.stream(|_| Ok(())).unwrap().is_ok());
}

fn run_recorded(plan: &Plan) {
    let simulation = Simulation::<Recorded>::new(plan).unwrap();
    for batch in plan.batches() {
        simulation
            .run(
                batch,
                &mut Entropy::seeded(1),
                None,
                &mut Faithful::default(),
            )
            .unwrap();
    }
}

/// Keeps a copy of all that one node is sent.
struct Tap<F: Symbol> {
    node: NodeId,
    copies: Vec<Envelope<F>>,
    links: Faithful<F>,
}

impl<F: Symbol> Medium<F> for Tap<F> {
    fn send(&mut self, envelope: Envelope<F>) {
        self.copies
            .extend((envelope.to == self.node).then(|| envelope.clone()));
        self.links.send(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope<F>> {
        self.links.deliver()
    }
}

/// A function that takes one node through a whole batch, and returns how many messages it sent.
fn step<F: Symbol>(plan: &Plan, node: NodeId) -> impl FnMut() -> usize + use<F> {
    let mut tap = Tap {
        node,
        copies: Vec::new(),
        links: Faithful::default(),
    };
    let (batch, machine) = (plan.batch(0), Machine::<F>::new(plan, node).unwrap());
    let simulation = Simulation::new(plan).unwrap();
    simulation
        .run(batch, &mut Entropy::seeded(1), None, &mut tap)
        .unwrap();
    move || {
        let (mut round, mut sent) = (machine.round(batch), 0);
        for envelope in &tap.copies {
            round.handle(envelope.from, envelope.message.clone());
            while let Some(event) = round.poll() {
                assert!(matches!(event, Event::Send { .. }));
                sent += 1;
            }
        }
        sent
    }
}
