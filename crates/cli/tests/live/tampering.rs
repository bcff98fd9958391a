//! What pad is for: the test has both ends' TLS keys, as if it had broken TLS, and sits between them.

use std::io::{self, Write};
use std::net::TcpListener;

use crate::harness::net::Net;
use crate::harness::{tls, wait_for, wait_until, wire};
use crate::pad::{PAIR, PAIR_JOB};

/// An open link from `s` to `a`, on which the next two frames have been held back.
struct Middle {
    s: tls::Incoming,
    a: tls::Outgoing,
    /// The last frame of the opening, which is small enough to pass in either direction.
    opening: Vec<u8>,
    held: [Vec<u8>; 2],
}

pub(crate) fn call_a(net: &Net) -> io::Result<tls::Outgoing> {
    tls::connect(
        &net.link_address("a"),
        tls::link_client(&net.file("s", "link.pem"), &net.file("s", "link.key")),
    )
}

impl Middle {
    /// Makes `s` dial the listener in place of `a`.
    fn divert(net: &Net) -> TcpListener {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        net.edit_config(
            "s",
            &net.link_address("a"),
            &listener.local_addr().unwrap().to_string(),
        );
        listener
    }

    fn next(net: &Net, listener: &TcpListener) -> Self {
        wait_for("a call from s", || Self::try_next(net, listener).ok())
    }

    fn try_next(net: &Net, listener: &TcpListener) -> io::Result<Self> {
        let (mut s, a, opening) = Self::open(net, listener)?;
        Ok(Self {
            held: [wire::read(&mut s)?, wire::read(&mut s)?],
            s,
            a,
            opening,
        })
    }

    /// Passes on the whole opening of a call, and gives its last frame.
    fn open(
        net: &Net,
        listener: &TcpListener,
    ) -> io::Result<(tls::Incoming, tls::Outgoing, Vec<u8>)> {
        let as_a = tls::server(&net.file("a", "link.pem"), &net.file("a", "link.key"), None);
        let (mut s, mut a) = (tls::accept(listener.accept()?.0, as_a)?, call_a(net)?);
        // The hellos, and the records that resume.
        for _ in 0..2 {
            a.write_all(&wire::read(&mut s)?)?;
            s.write_all(&wire::read(&mut a)?)?;
        }
        let opening = wire::read(&mut s)?;
        a.write_all(&opening)?;
        Ok((s, a, opening))
    }

    fn pass(&mut self, order: &[usize]) {
        drop(
            order
                .iter()
                .try_for_each(|&index| self.a.write_all(&self.held[index])),
        );
    }

    fn alter(&mut self) {
        let place = self.held[0].len() - 100;
        self.held[0][place] ^= 1;
        self.pass(&[0]);
    }
}

#[test]
fn altered_replayed_reordered_and_reflected_frames_are_rejected() {
    let mut net = Net::init(
        PAIR,
        PAIR_JOB,
        "links = 'pad'\ninterval-ms = 100\npad-bytes = 8000000",
    );
    let listener = Middle::divert(&net);
    net.start_all();
    let rejected = |node| net.metric(node, "link_rejected_frames_total");

    let mut middle = Middle::next(&net, &listener);
    middle.pass(&[0, 1]);
    wait_until("honest frames to be accepted", || {
        net.metric("a", "stored_bytes_total") == 2 * 4096
    });
    assert_eq!(rejected("a"), 0);
    drop(middle);

    let tricks = [
        ("a", Middle::alter as fn(&mut Middle)),
        ("a", |middle| middle.pass(&[0, 0])),
        ("a", |middle| middle.pass(&[1, 0])),
        ("s", |middle| middle.s.write_all(&middle.opening).unwrap()),
    ];
    for (victim, trick) in tricks {
        let (before, mut middle) = (rejected(victim), Middle::next(&net, &listener));
        trick(&mut middle);
        wait_until("the frame to be rejected", || {
            rejected(victim) == before + 1
        });
    }
    // Only the first copy of the replayed frame got through.
    wait_until("three batches", || {
        net.metric("a", "stored_bytes_total") == 3 * 4096
    });

    net.kill("s");
    net.edit_config(
        "s",
        &listener.local_addr().unwrap().to_string(),
        &net.link_address("a"),
    );
    net.start("s");
    net.assert_keys_flow("s a");
}

#[test]
fn without_pad_the_same_alteration_is_believed() {
    let mut net = Net::init(PAIR, PAIR_JOB, "interval-ms = 100\nbatch-bytes = 4096");
    let listener = Middle::divert(&net);
    net.start_all();
    let mut middle = Middle::next(&net, &listener);
    middle.alter();
    wait_until("the altered batch to be stored", || {
        net.metric("a", "stored_bytes_total") == 4096
    });
}

#[test]
fn a_caller_without_the_pad_cannot_make_a_node_spend_or_skip_any() {
    let mut net = Net::init(
        PAIR,
        PAIR_JOB,
        "links = 'pad'\ninterval-ms = 100\npad-bytes = 8000000",
    );
    net.start("a");
    let left = net.metric("a", "pad_left_bytes");
    // The first two offsets are landings, so only the MAC stands in the way.
    for (calls, offset) in (1..).zip([0, 1700 * 4096, 7_000_000, u64::MAX]) {
        let mut link = call_a(&net).unwrap();
        wire::greet(&mut link).unwrap();
        let body = [
            &16_u32.to_be_bytes()[..],
            &1_u64.to_be_bytes(),
            &offset.to_be_bytes(),
            &[0x5a; 17],
        ]
        .concat();
        link.write_all(&wire::frame(wire::SEALED, &body)).unwrap();
        wait_until("a rejection", || {
            net.metric("a", "link_rejected_frames_total") == calls
        });
    }
    assert_eq!(net.metric("a", "pad_left_bytes"), left);
    net.start("s");
    net.assert_keys_flow("s a");
    assert!(net.metric("a", "pad_left_bytes") < left);
}

/// How often `s` sends a message again, when its link is cut `CUTS` times just after it opens.
fn repeats(links: &str) -> u64 {
    let deployment = format!("links = '{links}'\ninterval-ms = 60000\nbatch-bytes = 65536");
    let mut net = Net::init(PAIR, PAIR_JOB, &deployment);
    let listener = Middle::divert(&net);
    net.start_all();
    let dealt = || net.metric("s", "batches_dealt_total");
    wait_until("a batch", || dealt() > 0);
    for _ in 0..CUTS {
        let _open = wait_for("a call from s", || Middle::open(&net, &listener).ok());
        wait_until("the link to be up", || net.metric("s", "link_up") == 1);
    }
    net.metric("s", "link_sent_bytes_total") / 65536 - dealt()
}

const CUTS: u64 = 12;

#[test]
fn cutting_a_pad_link_again_and_again_repeats_only_two_buffers_of_messages() {
    // At one batch a minute, a lane holds four messages.
    assert!((7..=8).contains(&repeats("pad")));
}

#[test]
fn without_pad_every_cut_repeats_them() {
    assert!(repeats("tls") > 8);
}
