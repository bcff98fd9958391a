//! Pad from devices, against replies that are written by hand.

use std::task::Poll;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::task::{DeviceKey, Limits, Outcome, Reply, Request, Task, Trouble};
use super::*;
use crate::proto::time::{Now, Timer};

const LIMITS: Limits = Limits {
    key_bytes: 16,
    keys_per_request: 3,
    stored_bytes: 1 << 20,
};

fn keys(ids: impl IntoIterator<Item = u8>) -> Result<Reply, Trouble> {
    let key = |id: u8| DeviceKey {
        id: Uuid::from_u128(id.into()),
        bytes: vec![id; 16].into(),
    };
    Ok(Reply::Keys(ids.into_iter().map(key).collect()))
}

fn locator(ids: [u8; 2]) -> Vec<u8> {
    let ids = ids.into_iter().flat_map(|id| u128::from(id).to_be_bytes());
    [0, 16].into_iter().chain(ids).collect()
}

struct End {
    supply: Supply,
    now: Now,
}

impl End {
    /// It keeps four keys ready.
    fn new() -> Self {
        let now = Now {
            instant: Instant::now(),
            wall_ms: 0,
        };
        let origin = Origin::Qkd(Qkd::new("b", 64, now.instant).into());
        Self {
            supply: Supply::new("a", "b", origin, now.instant),
            now,
        }
    }

    /// The next request in this role. The other role's is never answered.
    fn request(&mut self, role: Role) -> Option<Request> {
        std::iter::from_fn(|| self.supply.poll(&mut Timer::new(self.now))).find_map(|task| {
            match task {
                Task::Device(asked, request) if asked == role => Some(request),
                _ => None,
            }
        })
    }

    fn answer(&mut self, role: Role, reply: Result<Reply, Trouble>) -> Request {
        let request = self.request(role).unwrap();
        self.supply.handle(Outcome::Device(role, reply), self.now);
        request
    }

    fn wait(&mut self, seconds: u64) {
        self.now.instant += Duration::from_secs(seconds);
    }

    fn take_up(&mut self, ids: [u8; 2]) -> Poll<Result<(), String>> {
        let taken = self.supply.take_up(&locator(ids), self.now.instant);
        taken.map_err(|fault| fault.to_string())
    }

    fn challenge(&mut self) -> Poll<Vec<u8>> {
        self.supply
            .challenge(&mut Timer::new(self.now))
            .map(Result::unwrap)
    }
}

#[test]
fn the_pool_is_filled_within_the_device_s_limits_and_drops_old_keys() {
    let mut end = End::new();
    end.answer(Role::Send, Ok(Reply::Status(LIMITS)));
    for (given, asked) in [(1..=1, 3), (2..=3, 3), (4..=4, 1)] {
        let request = end.answer(Role::Send, keys(given));
        assert!(matches!(request, Request::NewKeys { count, .. } if count == asked));
    }
    assert!(end.request(Role::Send).is_none());
    assert_eq!(end.challenge(), Poll::Ready(locator([1, 2])));
    end.wait(300);
    assert!(end.challenge().is_pending());
}

#[test]
fn a_reply_that_is_wrong_is_discarded_and_the_device_is_left_alone_for_a_while() {
    let short = DeviceKey {
        id: Uuid::max(),
        bytes: vec![1; 8].into(),
    };
    for wrong in [
        keys([1, 2]),
        keys([2, 2]),
        keys(2..=9),
        keys([]),
        Ok(Reply::Keys(vec![short])),
    ] {
        let mut end = End::new();
        end.answer(Role::Send, Ok(Reply::Status(LIMITS)));
        end.answer(Role::Send, keys([1]));
        end.answer(Role::Send, wrong);
        assert_eq!(end.supply.device_errors(), 1);
        assert!(end.challenge().is_pending() && end.request(Role::Send).is_none());
        end.wait(1);
        assert!(matches!(end.request(Role::Send), Some(Request::Status)));
    }
}

#[test]
fn a_received_frame_waits_ten_seconds_for_a_device_in_trouble() {
    let mut end = End::new();
    let mut waited = 0;
    while end.take_up([1, 2]).is_pending() {
        end.wait(2);
        waited += 2;
        end.answer(Role::Receive, Err(Trouble::Passing("busy".into())));
    }
    assert_eq!(waited, 10);
    end.supply.hang_up();
    assert!(
        matches!(end.take_up([2, 3]), Poll::Ready(Err(reason)) if reason.contains("already used"))
    );
}

#[test]
fn a_refusal_ends_only_the_connection_that_asked() {
    for hangs_up in [false, true] {
        let mut end = End::new();
        assert!(end.take_up([1, 2]).is_pending());
        end.answer(Role::Receive, Ok(Reply::Status(LIMITS)));
        end.request(Role::Receive).unwrap();
        if hangs_up {
            end.supply.hang_up();
            assert!(end.take_up([3, 4]).is_pending());
        }
        let refusal = Err(Trouble::Refused("no such key".into()));
        end.supply
            .handle(Outcome::Device(Role::Receive, refusal), end.now);
        if hangs_up {
            end.answer(Role::Receive, Ok(Reply::Status(LIMITS)));
            end.answer(Role::Receive, keys([4]));
            end.answer(Role::Receive, keys([3]));
            assert_eq!(end.take_up([3, 4]), Poll::Ready(Ok(())));
        } else {
            assert!(
                matches!(end.take_up([1, 2]), Poll::Ready(Err(reason)) if reason.contains("no such key"))
            );
        }
    }
}
