//! Each attack works where it should, and fails one step short of that.

use keycast::{
    Envelope, Jamming, Medium, Message, Plan, Scheme, Threat,
    Verdict::{self, Correct, Missing, Wrong},
    gf::{Field, Gf128, Secret, Symbol},
    wiring::Method,
};
use keycast_adversary::{Adversary, Attack};
use keycast_hash::{padded, tag};

use crate::support::{
    at, batch, fan_in, first_layer, job, lemma_1, method_at, node, plan, sketch, verdicts,
};

fn outcome(plan: &Plan, placement: &str, attack: Attack) -> Verdict {
    verdicts(plan, &mut Adversary::new(plan, at(plan, placement), attack))[0]
}

fn control(nodes: usize) -> Threat {
    Threat::new().with_control(nodes)
}

/// Theorem 1 with one controlled node, on a layer of relays and two terminals.
fn tagged() -> Plan {
    let network = sketch(&(first_layer(&["s"], 4) + &fan_in(4, &["t0", "t1"])));
    let job = job(&network, &["t0", "t1"], control(1)).scheme(Scheme::Full);
    let plan = plan(&network, job);
    assert_eq!(method_at(&plan, "t0"), Method::Tags);
    plan
}

#[test]
fn every_attack_denies_a_key_with_one_writer_too_many() {
    let plan = lemma_1(3, control(1), Method::Votes);
    for &attack in Attack::ALL {
        for liar in ["p0", "p1", "p2"] {
            assert_eq!(outcome(&plan, liar, attack), Correct, "{attack}");
        }
        assert_ne!(outcome(&plan, "p0 p1", attack), Correct, "{attack}");
    }
}

#[test]
fn every_attack_but_silence_is_traced_to_its_route() {
    let plan = lemma_1(3, control(1), Method::Votes);
    for &attack in Attack::ALL {
        let mut adversary = Adversary::new(&plan, at(&plan, "p1"), attack);
        let suspects = batch::<Gf128>(&plan, 0, &mut adversary).suspects;
        assert_eq!(suspects.is_empty(), attack == Attack::Silent, "{attack}");
        assert!(
            suspects
                .iter()
                .all(|route| route.contains(&node(&plan, "p1")))
        );
    }
}

#[test]
fn equivocation_splits_a_group_that_checks_nothing() {
    let network = sketch("s>a a>t0 a>t1");
    let plan = plan(&network, job(&network, &["t0", "t1"], Threat::new()));
    let mut adversary = Adversary::new(&plan, at(&plan, "a"), Attack::Equivocate);
    assert_eq!(verdicts(&plan, &mut adversary), [Wrong, Correct]);
}

#[test]
fn a_replayed_batch_gives_the_old_key_once_it_has_a_majority() {
    let plan = lemma_1(3, control(1), Method::Votes);
    let second_key = |placement| {
        let mut adversary = Adversary::new(&plan, at(&plan, placement), Attack::Replay);
        batch::<Gf128>(&plan, 0, &mut adversary);
        batch(&plan, 1, &mut adversary)
            .received
            .remove(0)
            .symbols
            .unwrap()
            .to_vec()
    };
    let mut nobody = Adversary::new(&plan, at(&plan, ""), Attack::Replay);
    let keys = [0, 1].map(|index| batch(&plan, index, &mut nobody).received.remove(0).symbols);
    let [old, new] = keys.map(|key| key.unwrap().to_vec());
    assert_ne!(old, new);
    assert_eq!((second_key("p0"), second_key("p0 p1")), (new, old));
}

#[test]
fn a_replayed_lane_passes_where_nothing_is_checked() {
    let plan = lemma_1(2, Threat::new().with_observe(1), Method::Plain);
    let mut adversary = Adversary::new(&plan, at(&plan, "p0:jam p1:observe"), Attack::Replay);
    let received = batch::<Gf128>(&plan, 0, &mut adversary).received.remove(0);
    assert_eq!(received.verdict, Wrong);
    // Both lanes now hold one value, so the key is that value, which the observer has seen.
    let mut adversary = Adversary::new(&plan, at(&plan, "p0:jam p1:observe"), Attack::Replay);
    let key = received.symbols.unwrap().to_vec();
    let mut tap = Recorder(&mut adversary, Vec::new());
    batch(&plan, 0, &mut tap);
    let observer = node(&plan, "p1");
    assert!(
        tap.1
            .iter()
            .any(|seen| seen.to == observer && seen.message.symbols[..] == key)
    );
}

struct Recorder<'a>(&'a mut dyn Medium, Vec<Envelope>);

impl Medium for Recorder<'_> {
    fn begin(&mut self, batch: keycast::Batch) {
        self.0.begin(batch);
    }

    fn send(&mut self, envelope: Envelope) {
        self.0.send(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        self.0
            .deliver()
            .inspect(|envelope| self.1.push(envelope.clone()))
    }
}

#[test]
fn changed_hashes_alone_deny_a_holder_its_tags() {
    let plan = tagged();
    assert_eq!(outcome(&plan, "r0", Attack::Hashes), Correct);
    assert_eq!(outcome(&plan, "r0 r1", Attack::Hashes), Missing);
}

#[test]
fn a_fake_clique_needs_exactly_the_observers_that_the_budget_lacks() {
    let plan = lemma_1(4, control(1).with_observe(1), Method::Votes);
    let attack = |placement| outcome(&plan, placement, Attack::FakeMajority);
    assert_eq!(attack("p0 p3:observe"), Correct);
    assert_eq!(attack("p0 p2:observe p3:observe"), Wrong);
}

#[test]
fn a_blind_overwriter_joins_a_clique_and_a_blind_adder_cannot() {
    let threat = Threat::new().with_observe(1).with_jam(1);
    let plan = lemma_1(3, threat.with_jamming(Jamming::Additive), Method::Votes);
    let placement = at(&plan, "p0:jam p1:observe");
    let attack = |jamming| {
        let adversary = Adversary::new(&plan, placement.clone(), Attack::FakeMajority);
        verdicts(&plan, &mut adversary.jamming(jamming))
    };
    assert_eq!(attack(Jamming::Additive), [Correct]);
    assert_eq!(attack(Jamming::Overwrite), [Wrong]);
}

#[test]
fn a_false_row_outvotes_error_correction_without_seeing_anything() {
    let plan = lemma_1(5, control(1), Method::Correction);
    assert_eq!(outcome(&plan, "p1:jam", Attack::FakeMajority), Correct);
    assert_eq!(outcome(&plan, "p1:jam p3:jam", Attack::FakeMajority), Wrong);
    assert_eq!(outcome(&plan, "p1:jam p3:jam", Attack::Random), Missing);
}

#[test]
fn a_forger_uses_a_hash_point_that_it_has_pieced_together() {
    let plan = tagged();
    assert_eq!(outcome(&plan, "r0", Attack::Forge), Correct);
    assert_eq!(
        outcome(&plan, "r0 r1:observe r2:observe", Attack::Forge),
        Wrong
    );
    let plan = lemma_1(3, control(1), Method::Votes);
    assert_eq!(outcome(&plan, "p0 p1:observe", Attack::Forge), Wrong);
}

#[test]
fn only_a_writer_that_waits_fools_an_observed_terminal() {
    let votes = lemma_1(3, control(1), Method::Votes);
    for (plan, placement) in [(&tagged(), "r0 t0:observe"), (&votes, "p0 t:observe")] {
        assert_eq!(outcome(plan, placement, Attack::Forge), Correct);
        assert_eq!(outcome(plan, placement, Attack::Rush), Wrong);
    }
    let corrected = lemma_1(5, control(1), Method::Correction);
    assert_eq!(outcome(&corrected, "p0 t:observe", Attack::Rush), Correct);
}

#[test]
fn a_writer_that_waits_gives_an_observed_holder_false_tags() {
    // The writer is on the way of t0's tags, but on none of its lanes.
    let network = keycast::graph::generate::layered(3, 2, 3, 1, 1).unwrap();
    let plan = plan(
        &network,
        job(&network, &["t0"], control(1)).scheme(Scheme::Full),
    );
    assert_eq!(outcome(&plan, "r0_0", Attack::Rush), Correct);
    assert_eq!(outcome(&plan, "r0_0 t0:observe", Attack::Forge), Correct);
    let mut adversary = Adversary::new(&plan, at(&plan, "r0_0 t0:observe"), Attack::Rush);
    let outcome = batch::<Gf128>(&plan, 0, &mut adversary);
    assert_eq!(outcome.received[0].verdict, Missing);
    // It then blames routes on which nobody lied.
    assert!(
        outcome
            .suspects
            .contains(&crate::support::nodes(&plan, "r1_0 t0"))
    );
}

#[test]
fn a_shifted_point_passes_the_hash_with_the_papers_exponent() {
    const COLUMNS: usize = 4;
    let papers = |payload: &[Gf128], point: Gf128, pad| {
        tag(payload, point) + point.pow_vartime([COLUMNS as u64 + 2]) + pad
    };
    let plan = lemma_1(3, control(1), Method::Votes);
    let channel = plan.decoders()[0].inputs()[0].channel;
    let ends = &plan.channels()[channel];
    let placement = [(ends.from(), keycast_adversary::Role::Control)];
    let mut adversary = Adversary::new(&plan, placement.into_iter().collect(), Attack::Shift);

    let symbol = |number: u64| Gf128::point(number.wrapping_mul(0x9e37_79b9_7f4a_7c15)).unwrap();
    let honest: Vec<Gf128> = (1..=COLUMNS as u64 + 9).map(symbol).collect();
    adversary.begin(keycast::Batch::new(0, COLUMNS));
    let message = Message::new(0, channel, Secret::from_slice(&honest));
    adversary.send(Envelope::new(ends.from(), ends.to(), message));
    let forged = adversary.deliver().unwrap().message.symbols.to_vec();
    assert_ne!(forged[..COLUMNS], honest[..COLUMNS]);

    // What lane 1 expects of lane 0, with halves of the point and the pad that the forger never saw.
    let expected = |hash: &dyn Fn(&[Gf128], Gf128, Gf128) -> Gf128, message: &[Gf128]| {
        let (point, pad) = (message[COLUMNS + 1], message[COLUMNS + 4]);
        hash(&message[..COLUMNS], point + symbol(77), pad + symbol(78))
    };
    assert_eq!(expected(&papers, &forged), expected(&papers, &honest));
    assert_ne!(expected(&padded, &forged), expected(&padded, &honest));
}

#[test]
fn names_are_read_as_people_type_them() {
    for &attack in Attack::ALL {
        assert_eq!(attack.to_string().parse::<Attack>().unwrap(), attack);
    }
    assert_eq!(
        " Fake_Majority".parse::<Attack>().unwrap(),
        Attack::FakeMajority
    );
    let refusal = "froge".parse::<Attack>().unwrap_err().to_string();
    assert!(
        refusal.contains("\"froge\"") && refusal.contains("forge, rush"),
        "{refusal}"
    );
}
