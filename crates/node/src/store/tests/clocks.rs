//! Wall clocks that are wrong, here or at the sources.

use super::*;

const DAY: u64 = 86_400_000;

/// The true time is `ms`, and the wall clock is `error_ms` ahead of it.
fn fast(ms: u64, error_ms: u64) -> Now {
    Now {
        wall_ms: ms + error_ms,
        ..at(ms)
    }
}

impl Member {
    fn insert_at(&mut self, number: u64, now: Now) -> bool {
        self.store
            .call(|store| store.insert(0, number, &contents(number), true, now))
            .unwrap()
    }

    fn sweep(&mut self, now: Now) -> usize {
        self.store.call(|store| store.sweep(now)).unwrap().expired
    }

    fn restart(self, now: Now) -> Self {
        let Self { store, own, folder } = self;
        drop(store);
        Self {
            store: Store::open(folder.path(), shape(own), now).unwrap(),
            own,
            folder,
        }
    }
}

#[test]
fn keys_age_by_elapsed_time_while_the_node_runs() {
    let mut member = Member::with_batches(0, 0..3);
    assert_eq!(
        (member.sweep(fast(START + 3000, 2 * DAY)), member.stock()),
        (0, 80)
    );
    let stopped_clock = Now {
        wall_ms: 0,
        ..at(START + 61_000)
    };
    assert_eq!((member.sweep(stopped_clock), member.stock()), (3, 0));
    assert_eq!(member.issue(&[1], 1, 32).err(), Some(Refusal::Short));
}

#[test]
fn the_wall_clock_tells_how_long_the_node_was_down_but_makes_no_key_younger() {
    assert_eq!(
        Member::with_batches(0, 0..3)
            .restart(at(START + 50_000))
            .stock(),
        80
    );
    assert_eq!(
        Member::with_batches(0, 0..3)
            .restart(at(START + 61_000))
            .stock(),
        0
    );

    let slow = |ms| Now {
        wall_ms: ms - START,
        ..at(ms)
    };
    let mut member = Member::with_batches(0, 0..3).restart(slow(START + 1000));
    assert_eq!(member.sweep(slow(START + 50_000)), 0);
    assert_eq!(member.sweep(slow(START + 62_000)), 3);
}

#[test]
fn a_store_that_was_made_a_day_ahead_issues_after_two_minutes_and_nothing_from_before() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path(), shape(0), fast(START, DAY)).unwrap();
    let mut member = Member {
        store,
        own: 0,
        folder,
    };
    for (first, now_ms, stock) in [
        (START + 10_000, START + 10_000, 0),
        (START - 5000, START + 121_000, 0),
        (START + 121_000, START + 121_000, 40),
    ] {
        assert!(member.insert_at(first, at(now_ms)) && member.insert_at(first + 100, at(now_ms)));
        assert_eq!(member.stock(), stock);
    }
}

#[test]
fn batches_numbered_a_day_ahead_expire_on_time_and_keep_no_others_out() {
    for is_alone in [true, false] {
        let (mut member, mut slave) = (Member::with_batches(0, []), Member::with_batches(1, []));
        for number in [START + DAY, START + DAY + 100] {
            assert!(member.insert_at(number, at(START)) && slave.insert_at(number, at(START)));
        }
        let id = member.issue(&[1], 1, 32).unwrap()[0].id;
        assert!(is_alone || member.insert(300));
        assert_eq!((member.sweep(at(START + 55_000)), member.stock()), (0, 0));
        assert_eq!(
            [&mut member, &mut slave].map(|at_one| at_one.sweep(at(START + 60_000))),
            [2, 2]
        );
        assert_eq!(slave.fetch(0, &[id]), Err(Refusal::NotFound));

        let mut member = member.restart(at(START + 61_000));
        assert_eq!(member.sweep(at(START + 61_000)), 0);
        assert!(!member.insert_at(START + DAY, at(START + 61_000)));
        // An emptied batch is not offered when its successor comes.
        assert!(member.insert_at(START + DAY + 200, at(START + 61_000)));
        assert!(member.insert(610) && member.insert(611));
        assert_eq!(member.stock(), 40);
    }
}
