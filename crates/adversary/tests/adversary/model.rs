//! A strategy is told what the model allows and no more, and can do no more either.

use std::{cell::RefCell, collections::BTreeSet, sync::Arc};

use keycast::{
    Batch, Draw, Entropy, Envelope, Jamming, Job, Medium, Message, Plan, Run, Scheme, Threat,
    Timing, Verdict,
    gf::{Gf128, Secret},
    graph::Network,
    wiring::Method,
};
use keycast_adversary::{Adversary, Attack, Strategy, Turn};

use crate::support::{at, batch, job, lemma_1, node, ordered, plan, sketch, verdicts};

/// Notes all that it is asked and shown. It has the writers wait as long as they can.
#[derive(Default)]
struct Spy(RefCell<BTreeSet<String>>);

impl Spy {
    fn note(&self, note: impl Into<String>) {
        self.0.borrow_mut().insert(note.into());
    }
}

impl Strategy for Spy {
    fn offset(&self, turn: &Turn<'_>, _: &mut [Gf128]) {
        let (plan, network) = (turn.plan(), turn.plan().network());
        for (index, channel) in plan.channels().iter().enumerate() {
            if turn.seen(index).is_some() {
                self.note(format!(
                    "{}>{}",
                    network.name(channel.from()),
                    network.name(channel.to())
                ));
            }
        }
        if turn.drawn(plan.job().sources()[0], Draw::Key(0)).is_some() {
            self.note("key");
        }
    }

    fn replace(&self, _: &Turn<'_>) -> Option<Vec<Message>> {
        self.note("replace");
        None
    }

    fn delay(&self, turn: &Turn<'_>, _: u64) -> u64 {
        self.note("delay");
        u64::from(
            turn.placement()
                .writes(turn.plan().channels()[turn.channel()].from()),
        )
    }
}

/// What the writers are shown on the paths s, a, b, t and s, c, d, t.
fn notes(placement: &str, timing: Timing, jamming: Jamming) -> String {
    let network = sketch("s>a a>b b>t s>c c>d d>t");
    let plan = plan(
        &network,
        job(&network, &["t"], ordered().with_observe(1)).scheme(Scheme::Paths),
    );
    let spy = Spy::default();
    let adversary = Adversary::new(&plan, at(&plan, placement), &spy);
    assert_eq!(
        verdicts(&plan, &mut adversary.timing(timing).jamming(jamming)),
        [Verdict::Correct]
    );
    Vec::from_iter(spy.0.into_inner()).join(" ")
}

#[test]
fn a_jammer_never_sees_its_symbols_and_an_additive_one_only_adds() {
    let notes = |placement, jamming| notes(placement, Timing::Ordered, jamming);
    assert_eq!(notes("a:jam", Jamming::Additive), "");
    assert_eq!(notes("a:jam", Jamming::Overwrite), "replace");
    assert_eq!(notes("a", Jamming::Additive), "a>b replace s>a");
    assert_eq!(notes("a:observe", Jamming::Overwrite), "");
}

#[test]
fn ordered_timing_shows_every_observed_node_but_those_downstream() {
    let notes = |placement, timing| notes(placement, timing, Jamming::Additive);
    assert_eq!(notes("a:jam d:observe", Timing::Ordered), "c>d d>t");
    assert_eq!(notes("b:jam a:observe", Timing::Ordered), "a>b s>a");
    assert_eq!(notes("a:jam b:observe t:observe", Timing::Ordered), "");
    assert_eq!(
        notes("a:jam b:observe t:observe", Timing::Rushing),
        "d>t delay"
    );
    assert_eq!(notes("a:jam s:observe", Timing::Ordered), "key s>a s>c");
}

#[test]
fn a_downstream_node_stays_hidden_after_it_has_had_its_turn() {
    // The writer's message to t is decided after h, which is downstream, has received and sent.
    let network = sketch("s>a a>h h>u a>x x>t");
    let plan = plan(
        &network,
        job(&network, &["u", "t"], ordered()).scheme(Scheme::Paths),
    );
    let spy = Spy::default();
    let adversary = Adversary::new(&plan, at(&plan, "a:jam h:observe x:observe"), &spy);
    verdicts(&plan, &mut adversary.jamming(Jamming::Additive));
    assert!(spy.0.borrow().is_empty(), "{:?}", spy.0);
}

#[test]
fn a_cycle_of_used_links_means_rushing() {
    let links = [("s", "a"), ("s", "b"), ("a", "x"), ("x", "y"), ("y", "b")];
    let network = Network::from_links(false, links).unwrap();
    let plan = plan(
        &network,
        job(&network, &["x", "y"], ordered().with_observe(1)).scheme(Scheme::Paths),
    );
    let spy = Spy::default();
    verdicts(
        &plan,
        &mut Adversary::new(&plan, at(&plan, "a"), &spy).timing(Timing::Ordered),
    );
    assert!(spy.0.borrow().contains("delay"));
}

#[test]
fn a_jammed_source_spoils_the_key() {
    let plan = lemma_1(3, Threat::new().with_control(1), Method::Votes);
    let attack = |attack| {
        verdicts(
            &plan,
            &mut Adversary::new(&plan, at(&plan, "s:jam"), attack),
        )
    };
    assert_eq!(attack(Attack::Silent), [Verdict::Missing]);
    assert_eq!(attack(Attack::FakeMajority), [Verdict::Wrong]);
}

fn by_hand(plan: &Plan, adversary: &mut dyn Medium, message: Message) -> Vec<Message> {
    adversary.send(Envelope::new(node(plan, "p0"), node(plan, "t"), message));
    std::iter::from_fn(|| Some(adversary.deliver()?.message)).collect()
}

#[test]
fn one_relays_traffic_can_be_attacked_by_hand() {
    let plan = lemma_1(3, Threat::new().with_control(1), Method::Votes);
    let relay = node(&plan, "p0");
    let channel = plan
        .channels()
        .iter()
        .position(|channel| channel.from() == relay)
        .unwrap();
    let batch = Batch::new(5, 8);
    let length = plan.message_len(channel, batch);
    for &attack in Attack::ALL {
        let mut adversary = Adversary::new(&plan, at(&plan, "p0"), attack);
        adversary.begin(batch);
        let honest = Message::new(5, channel, Secret::zeroed(length));
        let sent = by_hand(&plan, &mut adversary, honest.clone());
        assert!(
            sent.iter()
                .all(|sent| sent.symbols[..] != honest.symbols[..]),
            "{attack}"
        );

        for (number, channel, length) in [
            (4, channel, length),
            (5, usize::MAX, length),
            (5, channel, 0),
        ] {
            let misfit = Message::new(number, channel, Secret::zeroed(length));
            let sent = by_hand(&plan, &mut adversary, misfit.clone());
            assert!(matches!(&sent[..], [same] if Arc::ptr_eq(&same.symbols, &misfit.symbols)));
        }
    }
}

#[test]
fn what_was_seen_is_let_go_after_two_batches() {
    let plan = lemma_1(3, Threat::new().with_control(1), Method::Votes);
    let channel = plan
        .channels()
        .iter()
        .position(|channel| channel.to() == node(&plan, "t"));
    let (channel, first) = (channel.unwrap(), Batch::new(0, 12));
    let mut adversary = Adversary::new(&plan, at(&plan, "p0 p1 p2"), Attack::Replay);
    adversary.begin(first);
    let message = Message::new(0, channel, Secret::zeroed(plan.message_len(channel, first)));
    let ends = &plan.channels()[channel];
    adversary.send(Envelope::new(ends.from(), ends.to(), message.clone()));
    while adversary.deliver().is_some() {}
    let holders = [1, 2].map(|index| {
        batch::<Gf128>(&plan, index, &mut adversary);
        Arc::strong_count(&message.symbols)
    });
    assert_eq!(holders, [2, 1]);
}

#[test]
fn a_run_of_many_batches_repeats_under_its_seeds() {
    let network = sketch("s>a a>t");
    let job = Job::builder(&network).source("s").group("g", ["t"]);
    let plan = plan(&network, job.key_bytes(300_000));
    assert!(plan.batches().count() > 2);
    let key = |seed| {
        let mut adversary = Adversary::new(&plan, at(&plan, "a"), Attack::Random).seed(seed);
        let (run, mut key) = (Run::new(&plan).entropy(Entropy::seeded(1)), Vec::new());
        let outcome = run.medium(&mut adversary).stream(|chunk| {
            key.extend_from_slice(chunk.outputs().next().unwrap().2.unwrap());
            Ok(())
        });
        assert!(!outcome.unwrap().is_ok());
        key
    };
    assert!(key(1) == key(1) && key(1) != key(2));
}
