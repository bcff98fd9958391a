//! The test itself, playing the relay `x` with that relay's credentials.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use keycast::gf::{Gf128, Secret};
use keycast::graph::NodeId;
use keycast::{Envelope, Event, Machine, Medium, Message, Plan, SYMBOL_BYTES};
use keycast_adversary::{Adversary, Attack, Placement, Role};
use rustls::ClientConfig;

use super::net::Net;
use super::{now_ms, tls, wait_until, wire};

/// What is known to whoever has taken `x` over.
#[derive(Clone)]
pub(crate) struct Seat {
    plan: Plan,
    node: NodeId,
    addresses: BTreeMap<NodeId, String>,
    credentials: Arc<ClientConfig>,
    interval_ms: u64,
}

/// An attack under way, which ends soon after this is dropped.
pub(crate) struct Rogue(Arc<AtomicU64>);

impl Rogue {
    /// The messages that a flood has sent, or the last batch that a liar has handled.
    pub(crate) fn progress(&self) -> u64 {
        self.0.load(Relaxed)
    }

    /// Waits until a liar has handled batches that are dealt over the next `span_ms`.
    pub(crate) fn wait_for_batches(&self, span_ms: u64) {
        let target = now_ms() + span_ms;
        wait_until("the liar to be sent batches", || self.progress() >= target);
    }

    /// Runs `attempt` again whenever a connection breaks.
    fn persist(attempt: impl Fn(&Weak<AtomicU64>) -> io::Result<()> + Send + 'static) -> Self {
        let progress = Arc::new(AtomicU64::new(0));
        let watched = Arc::downgrade(&progress);
        thread::spawn(move || {
            while watched.strong_count() > 0 && attempt(&watched).is_err() {
                thread::sleep(Duration::from_millis(50));
            }
        });
        Self(progress)
    }
}

impl Seat {
    pub(crate) fn new(net: &Net) -> Self {
        let plan = net.plan();
        let address = |node| (node, net.link_address(plan.network().name(node)));
        Self {
            node: plan.network().find("x").unwrap(),
            addresses: plan.participants().into_iter().map(address).collect(),
            credentials: tls::link_client(&net.file("x", "link.pem"), &net.file("x", "link.key")),
            interval_ms: net.report["interval_ms"].as_u64().unwrap(),
            plan,
        }
    }

    fn message_bytes(&self, channel: usize) -> usize {
        self.plan.message_len(channel, self.plan.batch(0)) * SYMBOL_BYTES
    }

    /// The channels from one node to another, with the sizes of their messages.
    pub(crate) fn lanes(&self, from: &str, to: &str) -> Vec<(usize, usize)> {
        let name = |node| self.plan.network().name(node);
        let channels = self.plan.channels().iter().enumerate();
        let between = channels
            .filter(|(_, channel)| (name(channel.from()), name(channel.to())) == (from, to));
        between
            .map(|(index, _)| (index, self.message_bytes(index)))
            .filter(|&(_, bytes)| bytes > 0)
            .collect()
    }

    /// A TLS connection on which nothing has been said.
    pub(crate) fn connect(&self, peer: &str) -> io::Result<tls::Outgoing> {
        tls::connect(
            &self.addresses[&self.plan.network().find(peer).unwrap()],
            self.credentials.clone(),
        )
    }

    /// A link that is ready for messages.
    pub(crate) fn open(&self, peer: &str) -> io::Result<tls::Outgoing> {
        let mut stream = self.connect(peer)?;
        wire::open(&mut stream, self.lanes(peer, "x").len())?;
        Ok(stream)
    }

    /// Sends well-formed messages with invented batch numbers, as fast as `peer` takes them.
    pub(crate) fn flood(&self, peer: &'static str) -> Rogue {
        let seat = self.clone();
        Rogue::persist(move |progress| {
            let mut stream = seat.open(peer)?;
            let present = now_ms() / seat.interval_ms;
            for &(channel, bytes) in seat.lanes("x", peer).iter().cycle() {
                let Some(count) = progress.upgrade().map(|sent| sent.fetch_add(1, Relaxed)) else {
                    break;
                };
                // Far ahead, far behind, and just ahead of the source.
                let number = [present + 1_000_000 + count, count + 1, present + count / 3]
                    [count as usize % 3];
                stream.write_all(&wire::message(
                    channel,
                    number * seat.interval_ms,
                    &vec![0x5a; bytes],
                ))?;
            }
            Ok(())
        })
    }

    /// Runs the relay's real state machine on what `s` sends, and lets `attack` rewrite the result.
    pub(crate) fn lie(&self, attack: Attack) -> Rogue {
        let seat = self.clone();
        Rogue::persist(move |progress| seat.relay(attack, progress))
    }

    fn relay(&self, attack: Attack, progress: &Weak<AtomicU64>) -> io::Result<()> {
        let (plan, mut links) = (&self.plan, BTreeMap::new());
        let machine = Machine::new(plan, self.node).unwrap();
        let mut adversary = Adversary::new(
            plan,
            Placement::new().with(self.node, Role::Control),
            attack,
        );
        let (mut input, since, mut current) = (self.open("s")?, now_ms(), 0);
        while progress.strong_count() > 0 {
            let frame = wire::read(&mut input)?;
            input.write_all(&wire::frame(wire::KEEP_ALIVE, &[]))?;
            for message in self
                .messages(&frame)
                .into_iter()
                .filter(|message| message.batch > since)
            {
                let batch = plan.batch(message.batch);
                if std::mem::replace(&mut current, message.batch) != message.batch {
                    adversary.begin(batch);
                }
                let from = plan.channels()[message.channel].from();
                adversary.send(Envelope::new(from, self.node, message));
                let mut round = machine.round(batch);
                while let Some(Envelope {
                    from, to, message, ..
                }) = adversary.deliver()
                {
                    if to != self.node {
                        self.send(&mut links, to, &message);
                        continue;
                    }
                    round.handle(from, message);
                    while let Some(Event::Send { to, message, .. }) = round.poll() {
                        adversary.send(Envelope::new(self.node, to, message));
                    }
                }
            }
            progress
                .upgrade()
                .inspect(|last| last.store(current, Relaxed));
        }
        Ok(())
    }

    fn messages(&self, frame: &[u8]) -> Vec<Message> {
        let (mut rest, mut messages) = (&frame[wire::HEADER_BYTES + 1..], Vec::new());
        while let Some(head) = rest.split_off(..12) {
            let channel = u32::from_be_bytes(head[..4].try_into().unwrap()) as usize;
            let batch = u64::from_be_bytes(head[4..].try_into().unwrap());
            let symbols =
                Gf128::from_byte_slice(rest.split_off(..self.message_bytes(channel)).unwrap());
            messages.push(Message::new(
                batch,
                channel,
                Secret::from_slice(symbols.unwrap()),
            ));
        }
        messages
    }

    /// A terminal hangs up on a malformed message, and is called again for the next.
    fn send(&self, links: &mut BTreeMap<NodeId, tls::Outgoing>, to: NodeId, message: &Message) {
        let frame = wire::message(
            message.channel,
            message.batch,
            Gf128::as_bytes(&message.symbols),
        );
        if let Some(mut link) = links
            .remove(&to)
            .or_else(|| self.open(self.plan.network().name(to)).ok())
            && link.write_all(&frame).is_ok()
        {
            links.insert(to, link);
        }
    }
}
