//! What waits to cross one link: a bounded queue for each channel, served in turn.
//!
//! Messages stay for a while after they are sent. A neighbour that reconnects names the last it had
//! on each channel and is sent the rest, so that a short outage leaves no gap in anyone's store.

use std::collections::VecDeque;
use std::time::Instant;

use crate::proto::pace::{Allowance, RETENTION};
use crate::proto::wire::record::{self, MESSAGE_OVERHEAD, RECORD_OVERHEAD};
use crate::proto::wire::{Bytes, Channel, Message};

struct Queue {
    messages: VecDeque<(Instant, Message)>,
    /// How many at the front have been sent.
    sent: usize,
    /// How many may be sent again, where that costs pad.
    repeats: Option<Allowance>,
    /// How many at the front need not be counted again if a repeat is refused.
    written_off: usize,
}

impl Queue {
    /// Tells whether the message was still unsent.
    fn drop_oldest(&mut self) -> bool {
        self.messages.pop_front();
        let unsent = self.sent == 0;
        self.sent = self.sent.saturating_sub(1);
        self.written_off = self.written_off.saturating_sub(1);
        unsent
    }
}

pub(super) struct Outbox {
    channels: Vec<Channel>,
    queues: Vec<Queue>,
    window: usize,
    turn: usize,
}

impl Outbox {
    pub(super) fn new(channels: &[Channel], window: usize, repeats: Option<Allowance>) -> Self {
        let queue = |_| Queue {
            messages: VecDeque::new(),
            sent: 0,
            repeats: repeats.clone(),
            written_off: 0,
        };
        let queues = channels.iter().map(queue).collect();
        Self {
            channels: channels.to_vec(),
            queues,
            window,
            turn: 0,
        }
    }

    /// Tells whether an unsent message had to make room.
    pub(super) fn push(&mut self, message: Message, now: Instant) -> bool {
        let Some(place) = record::place_of(message.channel, &self.channels) else {
            return false;
        };
        let queue = &mut self.queues[place];
        queue.messages.push_back((now, message));
        queue.messages.len() > self.window && queue.drop_oldest()
    }

    /// Wipes old messages, and tells how many of them were unsent.
    pub(super) fn expire(&mut self, now: Instant) -> usize {
        let mut unsent = 0;
        for queue in &mut self.queues {
            while queue
                .messages
                .front()
                .is_some_and(|&(queued, _)| now - queued > RETENTION)
            {
                unsent += usize::from(queue.drop_oldest());
            }
        }
        unsent
    }

    /// Goes on after each channel's last batch. Where too few repeats are allowed, the newest get them.
    /// Tells how many messages were refused a repeat for the first time.
    pub(super) fn resume(&mut self, last_batches: &[u64], now: Instant) -> usize {
        let mut refused = 0;
        for (queue, last) in self.queues.iter_mut().zip(last_batches) {
            let had = queue
                .messages
                .iter()
                .rposition(|(_, message)| message.batch == *last);
            let wanted = had.map_or(0, |place| place + 1);
            queue.sent = queue.sent.max(wanted);
            while queue.sent > wanted
                && queue
                    .repeats
                    .as_mut()
                    .is_none_or(|repeats| repeats.try_take(now))
            {
                queue.sent -= 1;
            }
            let settled = wanted.max(queue.written_off);
            if queue.sent > settled {
                refused += queue.sent - settled;
                queue.written_off = queue.sent;
            }
        }
        refused
    }

    /// A record with the next message of each channel in turn, for as long as they fit.
    pub(super) fn next_record(&mut self) -> Option<Bytes> {
        let mut room = record::limit(&self.channels) - RECORD_OVERHEAD;
        let mut chosen = Vec::new();
        for _ in 0..self.channels.len() {
            let queue = &mut self.queues[self.turn];
            if queue.sent < queue.messages.len() {
                let Some(left) =
                    room.checked_sub(MESSAGE_OVERHEAD + self.channels[self.turn].bytes)
                else {
                    break;
                };
                room = left;
                chosen.push((self.turn, queue.sent));
                queue.sent += 1;
            }
            self.turn = (self.turn + 1) % self.channels.len();
        }
        let messages: Vec<_> = chosen
            .into_iter()
            .map(|(queue, place)| &self.queues[queue].messages[place].1)
            .collect();
        (!messages.is_empty()).then(|| record::write_messages(&messages))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHANNELS: [Channel; 2] = [
        Channel { index: 0, bytes: 1 },
        Channel { index: 1, bytes: 1 },
    ];

    fn message(channel: u32, batch: u64) -> Message {
        Message {
            channel,
            batch,
            data: vec![0].into(),
        }
    }

    fn drain(outbox: &mut Outbox) -> Vec<(u32, u64)> {
        let mut sent = Vec::new();
        while let Some(record) = outbox.next_record() {
            let messages = record::read_messages(&record, &CHANNELS).unwrap();
            sent.extend(
                messages
                    .iter()
                    .map(|message| (message.channel, message.batch)),
            );
        }
        sent
    }

    #[test]
    fn a_busy_channel_loses_only_its_own_messages() {
        let (mut outbox, now) = (Outbox::new(&CHANNELS, 3, None), Instant::now());
        outbox.push(message(1, 7), now);
        let lost = (1..=100)
            .filter(|&batch| outbox.push(message(0, batch), now))
            .count();
        assert_eq!(lost, 97);
        assert_eq!(drain(&mut outbox), [(0, 98), (1, 7), (0, 99), (0, 100)]);
    }

    #[test]
    fn a_neighbour_is_sent_what_it_missed_until_that_expires() {
        let (mut outbox, now) = (Outbox::new(&CHANNELS, 8, None), Instant::now());
        for (channel, batch) in [(0, 1), (0, 2), (1, 1), (1, 2)] {
            outbox.push(message(channel, batch), now);
        }
        assert_eq!(drain(&mut outbox).len(), 4);
        outbox.resume(&[1, 0], now);
        assert_eq!(drain(&mut outbox), [(0, 2), (1, 1), (1, 2)]);
        assert_eq!(outbox.expire(now + 2 * RETENTION), 0);
        outbox.resume(&[0, 0], now);
        assert_eq!(drain(&mut outbox), []);
    }

    #[test]
    fn repeats_are_limited_and_the_newest_come_first() {
        let now = Instant::now();
        let mut outbox = Outbox::new(&CHANNELS, 8, Some(Allowance::new(1.0, 5, now)));
        for batch in 1..=3 {
            outbox.push(message(0, batch), now);
        }
        let mut after_a_cut = |now| {
            let refused = outbox.resume(&[0, 0], now);
            let sent = drain(&mut outbox).into_iter().map(|(_, batch)| batch);
            (Vec::from_iter(sent), refused)
        };
        assert_eq!(after_a_cut(now), (vec![1, 2, 3], 0));
        assert_eq!(after_a_cut(now), (vec![1, 2, 3], 0));
        assert_eq!(after_a_cut(now), (vec![2, 3], 1));
        assert_eq!(after_a_cut(now), (vec![], 2));
        let later = now + std::time::Duration::from_secs(1);
        assert_eq!(after_a_cut(later), (vec![3], 0));
    }
}
