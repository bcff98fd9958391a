//! One node's state machine, driven by hand.

use keycast::{
    Batch, Entropy, Error, Event, Fault, Machine, Message, Plan, Scheme, Threat,
    gf::{Field, Fp, Gf128, Secret},
    graph::NodeId,
    wiring::Method,
};

use crate::support::{job, parallel, plan};

/// The key, and the last message of each path.
fn deal(plan: &Plan) -> (Vec<Gf128>, Vec<(NodeId, Message)>) {
    let [source, terminal] = ["s", "t"].map(|name| plan.network().find(name).unwrap());
    let round = |node| {
        Machine::<Gf128>::new(plan, node)
            .unwrap()
            .round(plan.batch(0))
    };
    let mut dealer = round(source);
    let key = dealer
        .deal(&mut Entropy::seeded(1), None)
        .unwrap()
        .owed(0, terminal)
        .unwrap()
        .to_vec();
    let mut last = Vec::new();
    while let Some(Event::Send { to, message, .. }) = dealer.poll() {
        let mut relay = round(to);
        relay.handle(source, message);
        let Some(Event::Send { message, .. }) = relay.poll() else {
            panic!("not forwarded")
        };
        assert!(relay.is_finished());
        last.push((to, message));
    }
    (key, last)
}

/// What the terminal makes of these messages: its key, and its complaints.
fn receive(
    plan: &Plan,
    messages: impl IntoIterator<Item = (NodeId, Message)>,
) -> (Option<Vec<Gf128>>, Vec<(NodeId, Fault)>) {
    let mut round = Machine::new(plan, plan.network().find("t").unwrap())
        .unwrap()
        .round(plan.batch(0));
    messages
        .into_iter()
        .for_each(|(from, message)| round.handle(from, message));
    let (mut key, mut faults) = (None, Vec::new());
    while let Some(event) = round.poll() {
        match event {
            Event::Output { symbols, .. } => assert!(key.replace(symbols.to_vec()).is_none()),
            Event::Rejected { route, fault, .. } => faults.push((route[route.len() - 2], fault)),
            other => panic!("{other:?}"),
        }
    }
    (key, faults)
}

fn changed(message: &Message, change: impl FnOnce(&mut Vec<Gf128>)) -> Message {
    let mut symbols = message.symbols.to_vec();
    change(&mut symbols);
    Message::new(message.batch, message.channel, Secret::from_slice(&symbols))
}

fn votes() -> Plan {
    let network = parallel(3);
    plan(
        &network,
        job(&network, &["t"], Threat::new().with_control(1)).scheme(Scheme::Paths),
    )
}

#[test]
fn a_bad_message_costs_at_most_its_lane() {
    let plan = votes();
    let (key, honest) = deal(&plan);
    let (liar, own) = honest[0].clone();
    let elsewhere = |batch, channel| Message::new(batch, channel, own.symbols.clone());
    let cases = [
        (vec![], None),
        (vec![changed(&own, Vec::clear)], Some(Fault::Malformed)),
        (
            vec![changed(&own, |symbols| symbols.truncate(3))],
            Some(Fault::Malformed),
        ),
        (
            vec![changed(&own, |symbols| symbols.push(Gf128::ONE))],
            Some(Fault::Malformed),
        ),
        (
            vec![changed(&own, |symbols| symbols[0] += Gf128::ONE)],
            Some(Fault::Altered),
        ),
        (
            vec![
                own.clone(),
                changed(&own, |symbols| symbols[0] += Gf128::ONE),
            ],
            Some(Fault::Repeated),
        ),
        (vec![elsewhere(1, own.channel)], Some(Fault::Unexpected)),
        (vec![elsewhere(0, usize::MAX)], Some(Fault::Unexpected)),
        (
            vec![elsewhere(0, honest[1].1.channel)],
            Some(Fault::Unexpected),
        ),
    ];
    for (lies, fault) in cases {
        let messages = lies
            .into_iter()
            .map(|lie| (liar, lie))
            .chain(honest[1..].iter().cloned());
        assert_eq!(
            receive(&plan, messages),
            (
                Some(key.clone()),
                fault.map(|fault| (liar, fault)).into_iter().collect()
            )
        );
    }
    assert_eq!(
        receive(&plan, honest[2..].iter().cloned()).0,
        None,
        "one lane alone is not enough"
    );
}

#[test]
fn no_change_to_one_symbol_of_a_lane_does_harm() {
    let plan = votes();
    let (key, honest) = deal(&plan);
    for at in 0..honest[0].1.symbols.len() {
        let lie = (
            honest[0].0,
            changed(&honest[0].1, |symbols| symbols[at] += Gf128::ONE),
        );
        let (decoded, faults) = receive(&plan, [lie, honest[1].clone(), honest[2].clone()]);
        assert!(
            decoded.as_ref() == Some(&key) && faults.iter().all(|&(node, _)| node == honest[0].0)
        );
    }
}

fn permutations(items: Vec<usize>) -> Vec<Vec<usize>> {
    let others = |first: usize| {
        items
            .iter()
            .copied()
            .filter(|&item| item != first)
            .collect()
    };
    let orders = items.iter().flat_map(|&first| {
        permutations(others(first))
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    });
    if items.is_empty() {
        vec![Vec::new()]
    } else {
        orders.collect()
    }
}

#[test]
fn correction_finishes_in_every_order_of_arrival() {
    let network = parallel(7);
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_control(2))
            .scheme(Scheme::Paths)
            .key_bytes(48),
    );
    let decoder = &plan.decoders()[0];
    assert_eq!(
        (decoder.method(), decoder.size(), decoder.inputs().len()),
        (Method::Correction, 3, 7)
    );
    let (key, mut messages) = deal(&plan);
    // The two liars move to another codeword that shares lanes 2 and 3 with the true one. Seen with
    // those and one more honest lane, it makes that lane look like the only error.
    let point = |lane: usize| {
        <Gf128 as keycast::gf::Symbol>::point(
            decoder
                .inputs()
                .iter()
                .find(|input| input.channel == messages[lane].1.channel)
                .unwrap()
                .point
                .into(),
        )
        .unwrap()
    };
    let shifts = [0, 1].map(|liar| (point(liar) - point(2)) * (point(liar) - point(3)));
    for (liar, shift) in shifts.into_iter().enumerate() {
        messages[liar].1 = changed(&messages[liar].1, |symbols| symbols[1] += shift);
    }
    for order in permutations((0..7).collect()) {
        let (decoded, mut faults) =
            receive(&plan, order.iter().map(|&lane| messages[lane].clone()));
        faults.sort_by_key(|&(node, _)| node);
        let mut liars = [messages[0].0, messages[1].0];
        liars.sort();
        assert_eq!(
            (decoded.as_ref(), &faults[..]),
            (Some(&key), &liars.map(|liar| (liar, Fault::Altered))[..]),
            "{order:?}"
        );
    }
    assert_eq!(
        receive(&plan, messages[..6].iter().cloned()),
        (None, vec![]),
        "four honest lanes must not be enough"
    );
}

#[test]
fn a_source_deals_once_and_nothing_leaves_it_when_entropy_fails() {
    let plan = votes();
    let round = |name| {
        Machine::<Gf128>::new(&plan, plan.network().find(name).unwrap())
            .unwrap()
            .round(plan.batch(0))
    };
    let mut source = round("s");
    let error = source
        .deal(
            &mut Entropy::reader(std::io::Cursor::new(crate::support::bytes(100, 0))),
            None,
        )
        .unwrap_err();
    assert!(
        error.to_string().contains("entropy ran out") && source.poll().is_none(),
        "{error}"
    );
    assert!(source.deal(&mut Entropy::os(), None).is_ok());
    assert!(matches!(
        source.deal(&mut Entropy::os(), None),
        Err(Error::Misuse(_))
    ));
    assert!(matches!(
        round("t").deal(&mut Entropy::os(), None),
        Err(Error::Misuse(_))
    ));
}

#[test]
fn a_field_must_have_all_the_points() {
    assert!(Machine::<Fp<5>>::new(&votes(), NodeId::new(0)).is_ok());
    assert!(matches!(
        Machine::<Fp<3>>::new(&votes(), NodeId::new(0)),
        Err(Error::FieldTooSmall {
            largest_point: 3,
            ..
        })
    ));
}

#[test]
fn debug_output_does_not_depend_on_secrets() {
    let plan = votes();
    let shown = |seed| {
        let mut round = Machine::<Gf128>::new(&plan, plan.job().sources()[0])
            .unwrap()
            .round(plan.batch(0));
        let mut entropy = Entropy::seeded(seed);
        let dealt = round.deal(&mut entropy, None).unwrap();
        let keys = keycast::Run::new(&plan)
            .entropy(Entropy::seeded(seed))
            .collect()
            .unwrap();
        (
            format!(
                "{entropy:?} {dealt:?} {:?} {round:?} {keys:?}",
                round.poll()
            ),
            format!("{:?}", keys.get("g", "t")),
        )
    };
    let (first, second) = (shown(1), shown(2));
    assert!(first.0 == second.0 && first.1 != second.1);
}

#[test]
fn a_batch_beyond_the_limits_is_refused() {
    let network = parallel(3);
    let plan = plan(
        &network,
        job(&network, &["t"], Threat::new().with_control(1)),
    );
    let source = Machine::<Gf128>::new(&plan, network.find("s").unwrap()).unwrap();
    let deal = |symbols| {
        source
            .round(Batch::new(0, symbols))
            .deal(&mut Entropy::seeded(1), None)
    };
    assert!(deal(1000).is_ok());
    for symbols in [1 << 30, usize::MAX] {
        assert!(matches!(deal(symbols), Err(Error::Misuse(_))));
    }
}
