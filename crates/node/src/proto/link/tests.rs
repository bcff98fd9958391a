//! Two ends of a link without pad, joined by hand.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::*;
use crate::proto::pace::Pace;
use crate::proto::time::Now;
use crate::proto::wire::frame::{self, Kind};
use crate::proto::wire::{Channel, Channels, Message};

const DIALLER: usize = 0;
const LISTENER: usize = 1;

#[derive(Debug, PartialEq)]
enum Did {
    Dial,
    Write(u8),
    Close,
}

struct Pair {
    links: [Link; 2],
    /// What each end has yet to read.
    unread: [VecDeque<u8>; 2],
    /// What each has done, and in which millisecond.
    history: Vec<(u128, usize, Did)>,
    began: Instant,
    now: Now,
    /// Whether what is written is lost.
    is_cut: bool,
}

impl Pair {
    /// Channel 7 leads from the dialler to the listener.
    fn new(plans: [&str; 2]) -> Self {
        let now = Now {
            instant: Instant::now(),
            wall_ms: 0,
        };
        let links = [DIALLER, LISTENER].map(|end| {
            let mut channels = Channels::default();
            let lists = [&mut channels.outgoing, &mut channels.incoming];
            lists[end].push(Channel { index: 7, bytes: 1 });
            let neighbour = Neighbour {
                name: "peer".into(),
                is_dialled: end == DIALLER,
                channels,
                supply: None,
            };
            let terms = Terms {
                plan_digest: plans[end].into(),
                pace: Pace { interval_ms: 1000 },
                window: 8,
            };
            Link::new(neighbour, terms, now.instant)
        });
        Self {
            links,
            unread: Default::default(),
            history: Vec::new(),
            began: now.instant,
            now,
            is_cut: false,
        }
    }

    fn open() -> Self {
        let mut pair = Self::new(["aa", "aa"]);
        pair.connect();
        pair
    }

    fn connect(&mut self) {
        (self.unread, self.is_cut) = Default::default();
        self.links
            .iter_mut()
            .for_each(|link| link.handle_connected(self.now));
        self.run_for(0);
    }

    /// Does one thing at one end, if there is any to do.
    fn step(&mut self, end: usize) -> bool {
        let link = &mut self.links[end];
        let did = match link.poll(self.now) {
            Some(Action::Dial) => Did::Dial,
            Some(Action::Close) => Did::Close,
            Some(Action::Write(frame)) => {
                self.unread[1 - end].extend(frame.iter().filter(|_| !self.is_cut));
                link.handle_written(self.now.instant);
                Did::Write(frame[1])
            }
            Some(Action::Pad(_)) => unreachable!(),
            None => {
                let count = link.wanted().min(self.unread[end].len());
                link.handle_read(&Vec::from_iter(self.unread[end].drain(..count)));
                return count > 0;
            }
        };
        self.history
            .push(((self.now.instant - self.began).as_millis(), end, did));
        true
    }

    /// Time passes only as far as the links ask, so a deadline without a wake-up would show.
    fn run_for(&mut self, milliseconds: u64) {
        let end = self.now.instant + Duration::from_millis(milliseconds);
        loop {
            while self.step(DIALLER) | self.step(LISTENER) {}
            match self.links.iter().filter_map(Link::wake).min() {
                Some(wake) if wake <= end => self.now.instant = wake,
                _ => return self.now.instant = end,
            }
        }
    }

    fn send(&mut self, batches: impl IntoIterator<Item = u64>) {
        for batch in batches {
            self.links[DIALLER].send(
                Message {
                    channel: 7,
                    batch,
                    data: vec![0].into(),
                },
                self.now.instant,
            );
        }
        self.run_for(0);
    }

    fn arrivals(&mut self) -> Vec<u64> {
        let next = || {
            self.run_for(0);
            Some(self.links[LISTENER].take_arrival()?.batch)
        };
        std::iter::from_fn(next).collect()
    }

    fn times(&self, end: usize, wanted: &Did) -> Vec<u128> {
        let matching = self
            .history
            .iter()
            .filter(|(_, at, did)| (*at, did) == (end, wanted));
        matching.map(|&(time, ..)| time).collect()
    }

    fn are_up(&self) -> [bool; 2] {
        self.links.each_ref().map(|link| link.status().up)
    }
}

#[test]
fn the_opening_is_two_hellos_and_three_records_in_turn() {
    let pair = Pair::open();
    let written = Vec::from_iter(pair.history.iter().map(|(_, end, did)| (*end, did)));
    let (hello, record) = (
        &Did::Write(Kind::Hello as u8),
        &Did::Write(Kind::Plain as u8),
    );
    assert_eq!(
        written,
        [
            (DIALLER, hello),
            (LISTENER, hello),
            (DIALLER, record),
            (LISTENER, record),
            (DIALLER, record)
        ]
    );
    assert_eq!(pair.are_up(), [true; 2]);
}

#[test]
fn both_ends_learn_of_a_mismatch_and_send_no_record() {
    let mut pair = Pair::new(["aa", "bb"]);
    pair.connect();
    for end in [DIALLER, LISTENER] {
        assert_eq!(pair.times(end, &Did::Close), [0]);
        assert_eq!(pair.links[end].status().counts.sent_bytes, 0);
    }
}

#[test]
fn a_caller_that_says_nothing_is_dropped_after_five_seconds() {
    let mut pair = Pair::new(["aa", "aa"]);
    pair.links[LISTENER].handle_connected(pair.now);
    pair.run_for(10_000);
    assert_eq!(pair.times(LISTENER, &Did::Close), [5000]);
}

#[test]
fn keep_alives_hold_an_idle_link_and_silence_ends_it() {
    let mut pair = Pair::open();
    pair.run_for(60_000);
    assert_eq!(pair.are_up(), [true; 2]);
    assert_eq!(
        pair.times(LISTENER, &Did::Write(Kind::KeepAlive as u8))
            .len(),
        30
    );
    pair.is_cut = true;
    pair.run_for(20_000);
    assert_eq!(pair.times(LISTENER, &Did::Close), [75_000]);
    assert_eq!(pair.times(DIALLER, &Did::Dial), [75_040]);
}

#[test]
fn failed_calls_are_repeated_with_growing_pauses() {
    let mut pair = Pair::new(["aa", "aa"]);
    for _ in 0..8 {
        pair.run_for(2000);
        pair.links[DIALLER].handle_closed("refused".into(), pair.now);
    }
    let pauses = pair
        .times(DIALLER, &Did::Dial)
        .into_iter()
        .map(|time| time % 2000);
    assert_eq!(
        Vec::from_iter(pauses),
        [0, 40, 80, 160, 320, 640, 1280, 1280]
    );
    assert_eq!(pair.times(LISTENER, &Did::Dial).len(), 0);
}

#[test]
fn a_new_connection_brings_what_the_last_one_lost_and_nothing_twice() {
    let mut pair = Pair::open();
    pair.send([1, 2]);
    assert_eq!(pair.arrivals(), [1, 2]);
    pair.is_cut = true;
    pair.send([3, 4]);
    // Half a frame must not outlast its connection.
    pair.unread[LISTENER].extend(frame::header(Kind::Plain, 14));
    assert_eq!(pair.arrivals().len(), 0);
    pair.connect();
    assert_eq!(pair.arrivals(), [3, 4]);
}

#[test]
fn calls_are_taken_ten_times_a_second_at_most() {
    let mut pair = Pair::open();
    pair.run_for(99);
    assert!(!pair.links[LISTENER].takes_calls());
    pair.run_for(1);
    assert!(pair.links[LISTENER].takes_calls() && !pair.links[DIALLER].takes_calls());
}

#[test]
fn a_link_stops_reading_while_its_arrivals_are_not_taken_and_stays_up() {
    let mut pair = Pair::open();
    pair.send(1..=8);
    pair.run_for(30_000);
    assert_eq!(pair.links[LISTENER].wanted(), 0);
    assert!(pair.unread[LISTENER].len() >= 6 * 20);
    assert_eq!(pair.are_up(), [true; 2]);
    assert_eq!(pair.arrivals(), Vec::from_iter(1..=8));
}

#[test]
fn a_flood_is_read_no_faster_than_the_link_s_allowance() {
    let mut pair = Pair::open();
    pair.unread[LISTENER].extend(frame::header(Kind::KeepAlive, 0).repeat(10_000));
    pair.run_for(10_000);
    let read = 10_000 - pair.unread[LISTENER].len() / frame::HEADER_BYTES;
    // A burst of 256, and then nine a second.
    assert!((335..=346).contains(&read), "{read}");
}
