//! A link's pad, as its state machine and real files make it together.

mod ends;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use self::ends::{End, Ends};
use super::file;
use crate::proto::pad::header::Header;
use crate::proto::pad::task::{Outcome, Task};
use crate::proto::pad::{DEAR_OPENINGS, Direction, Role, seal};
use crate::proto::time::Timer;
use crate::proto::wire::frame::HEADER_BYTES;
use crate::proto::wire::{Bytes, Fault, Position};
use crate::util::hex;

fn is_rejected(outcome: Result<Bytes, Fault>) -> bool {
    matches!(outcome, Err(Fault::Rejected(_)))
}

fn pad_in(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap().split_off(72)
}

#[test]
fn an_altered_frame_is_rejected_and_costs_no_pad() {
    let ends = Ends::new(4096);
    let (mut a, mut b) = ends.open();
    let frame = a.seal_all(&[b"a secret record"]).remove(0);
    assert!(!frame.windows(6).any(|window| window == b"secret"));
    // Bytes 4 to 11 name the file, and the receiver waits for a file that it lacks.
    for bit in (0..8 * frame.len()).filter(|bit| !(4..12).contains(&(bit / 8))) {
        let mut altered = frame.clone();
        altered[bit / 8] ^= 1 << (bit % 8);
        assert!(is_rejected(b.reconnect().open(&altered)), "bit {bit}");
    }
    for length in 0..frame.len() {
        assert!(is_rejected(b.reconnect().open(&frame[..length])));
    }
    assert_eq!(b.supply.marks().1, Position::default());
    assert_eq!(*b.reconnect().open(&frame).unwrap(), b"a secret record");
}

#[test]
fn replayed_reordered_and_reflected_frames_are_rejected() {
    let ends = Ends::new(4096);
    let (mut a, mut b) = ends.open();
    let frames = a.seal_all(&[b"one", b"two", b"three"]);
    assert!(is_rejected(a.reconnect().open(&frames[0])));
    assert!(is_rejected(b.open(&frames[1])));
    assert_eq!(*b.open(&frames[0]).unwrap(), b"one");
    assert!(is_rejected(b.open(&frames[0])));
    assert!(is_rejected(b.open(&frames[2])));
    assert_eq!(*b.open(&frames[1]).unwrap(), b"two");
    drop((a, b));
    assert!(is_rejected(ends.open().1.reconnect().open(&frames[0])));
}

#[test]
fn after_a_restart_both_ends_skip_forward_and_erase_what_is_behind() {
    let ends = Ends::new(5000);
    let original = pad_in(&ends.file("a", Role::Send, 1));
    ends.open().0.seal_all(&[b"lost"]);
    let (mut a, mut b) = ends.open();
    let frames = a.seal_all(&[b"kept"]);
    assert_eq!(*b.reconnect().open(&frames[0]).unwrap(), b"kept");
    for path in [
        ends.file("a", Role::Send, 1),
        ends.file("b", Role::Receive, 1),
    ] {
        assert_eq!(
            pad_in(&path),
            [&[0; 4096 + 36], &original[4096 + 36..]].concat()
        );
    }
}

#[test]
fn a_reconnection_that_lost_nothing_skips_nothing() {
    let ends = Ends::new(200);
    let (mut a, mut b) = ends.open();
    for _ in 0..2 {
        let frame = a.connect(b.supply.marks().1).seal(b"kept").unwrap();
        b.reconnect().open(&frame[HEADER_BYTES..]).unwrap();
    }
    assert_eq!(b.supply.marks().1.offset, 72);
}

#[test]
fn pad_learnt_from_a_frame_that_was_held_back_forges_nothing() {
    let ends = Ends::new(10_000);
    let original = pad_in(&ends.file("a", Role::Send, 1));
    let (mut a, mut b) = ends.open();
    // The record is all zeros, so its ciphertext is its pad.
    let held = a.seal_all(&[&[0; 9000]]).remove(0);
    let learnt = &held[4 + 16..];
    let mut accepts = |offset: u64, pad: &[u8]| {
        let locator = [1, offset].map(u64::to_be_bytes).concat();
        let frame =
            seal::seal(Direction::new("a", "b"), 0, &locator, &pad[..38], b"forged").unwrap();
        b.reconnect().open(&frame[HEADER_BYTES..]).is_ok()
    };
    assert_eq!(learnt[..100], original[32..132]);
    for offset in [32, 100, 4096, 4128] {
        for from in [offset - 32, offset.max(64) - 64] {
            assert!(!accepts(offset as u64, &learnt[from..]), "{offset}");
        }
    }
    // All that the forger lacked is a landing's key.
    assert!(accepts(
        4096,
        &[&original[4096..4128], &learnt[4064..]].concat()
    ));
}

#[test]
fn generated_pad_still_counts_as_such_when_it_is_used_up() {
    let ends = Ends::new(64);
    ends.open().0.seal_all(&[&[1; 32]]);
    let pad = ends.open().0.supply.status(Role::Send);
    assert_eq!((pad.left, pad.generated), (Some(0), true));
}

#[test]
fn lost_openings_cannot_drain_a_pad() {
    let ends = Ends::new(1 << 20);
    let (mut a, _) = ends.open();
    // The first loses nothing, and each of the others skips to a landing.
    for _ in 0..=DEAR_OPENINGS.0 {
        a.seal_all(&[b"resume"]);
    }
    let sent = a.supply.marks().0;
    assert_eq!(sent.offset / 4096, DEAR_OPENINGS.0 as u64);
    assert!(a.reconnect().try_seal(b"resume").is_pending());
    assert_eq!(a.supply.marks().0, sent);
    // A neighbour that has missed nothing does not wait.
    a.connect(sent).seal(b"resume").unwrap();
    // Nor does another for ever.
    a.wait(Duration::from_secs(31));
    a.seal_all(&[b"resume"]);
}

#[test]
fn a_frame_that_names_an_unknown_file_pauses_only_its_own_connection() {
    let ends = Ends::new(4096);
    let (mut a, mut b) = ends.open();
    let mut frame = a.seal_all(&[b"record"]).remove(0);
    frame[11] = 9;
    assert!(b.try_open(&frame).is_pending());
    assert!(b.supply.status(Role::Receive).paused);
    b.supply.hang_up();
    assert!(!b.supply.status(Role::Receive).paused);
}

#[test]
fn a_link_out_of_pad_pauses_until_more_is_added() {
    let ends = Ends::new(64);
    let (mut a, mut b) = ends.open();
    for is_paused in [false, true] {
        assert!(a.try_seal(&[9; 100]).is_pending());
        assert_eq!(a.supply.status(Role::Send).paused, is_paused);
        a.wait(Duration::from_secs(1));
    }
    ends.add("a", "b", 2, 1000);
    let frame = a.seal(&[9; 100]).unwrap();
    assert!(b.try_open(&frame[HEADER_BYTES..]).is_pending());
    b.wait(Duration::from_secs(1));
    assert_eq!(*b.open(&frame[HEADER_BYTES..]).unwrap(), [9; 100]);
    let pad = a.supply.status(Role::Send);
    assert_eq!((pad.paused, pad.left), (false, Some(868)));
    assert!(pad_in(&ends.file("a", Role::Send, 1)).is_empty());
}

/// Begins to seal a record, and gives the task that must be done for it.
fn begin_sealing(end: &mut End) -> Task {
    assert!(
        end.supply
            .seal(b"record", &mut Timer::new(end.now))
            .is_pending()
    );
    end.next_task().unwrap()
}

#[test]
fn pad_drawn_for_a_connection_that_has_ended_is_not_given_to_the_next() {
    let ends = Ends::new(10_000);
    let (mut a, mut b) = ends.open();
    let task = begin_sealing(&mut a);
    assert!(a.reconnect().try_seal(b"longer record").is_pending());
    a.perform(task);
    let frame = a.seal(b"longer record").unwrap();
    assert_eq!(*b.open(&frame[HEADER_BYTES..]).unwrap(), b"longer record");
    assert_eq!(b.supply.marks().1.offset, 4096 + 45);
}

#[test]
fn pad_whose_mark_could_not_be_written_is_not_used_and_is_erased_later() {
    let ends = Ends::new(10_000);
    let (mut a, _) = ends.open();
    drop(begin_sealing(&mut a));
    let failure = Outcome::Disk(Role::Send, Err("the disk failed".into()));
    a.supply.handle(failure, a.now);
    assert_eq!(
        a.seal(b"record").unwrap_err().to_string(),
        "the disk failed"
    );
    a.seal_all(&[b"record"]);
    let pad = pad_in(&ends.file("a", Role::Send, 1));
    assert!(pad[..4096 + 38] == [0; 4096 + 38] && pad[4096 + 38..][..32] != [0; 32]);
}

#[test]
fn damaged_pad_is_noticed_at_either_end() {
    let ends = Ends::new(400);
    let edit = |path: PathBuf, change: fn(&mut Vec<u8>)| {
        let mut file = fs::read(&path).unwrap();
        change(&mut file);
        fs::write(path, file).unwrap();
    };
    edit(ends.file("b", Role::Receive, 1), |file| file[72 + 33] ^= 1);
    edit(ends.file("b", Role::Send, 1), |file| {
        file[72 + 32..].fill(0)
    });
    let (mut a, mut b) = ends.open();
    assert!(is_rejected(
        b.reconnect().open(&a.seal_all(&[b"record"])[0])
    ));
    assert!(
        b.connect(Position::default())
            .seal(&[1; 64])
            .unwrap_err()
            .to_string()
            .contains("zeros")
    );
    drop((a, b));

    let refusal = |node| ends.try_open(node).err().unwrap().to_string();
    edit(ends.file("a", Role::Send, 1), |file| file[55] = 0);
    assert!(refusal("a").contains("damaged"));
    fs::copy(
        ends.file("b", Role::Receive, 1),
        ends.file("b", Role::Send, 1),
    )
    .unwrap();
    assert!(refusal("b").contains("another link or direction"));
}

#[test]
fn version_1_pad_gives_the_version_1_frame() {
    let ends = Ends(tempfile::tempdir().unwrap());
    for path in [
        ends.file("a", Role::Send, 1),
        ends.file("b", Role::Receive, 1),
    ] {
        fs::write(
            path,
            include_bytes!("../../../tests/fixtures/v1/a-to-b.pad"),
        )
        .unwrap();
    }
    let (mut a, mut b) = ends.open();
    let frame = a.connect(Position::default()).seal(b"\x01").unwrap();
    assert_eq!(
        hex(&frame),
        "01030000002500000010000000000000000100000000000000002043d533471da77c6065c566602a5d6d02"
    );
    assert_eq!(*b.reconnect().open(&frame[HEADER_BYTES..]).unwrap(), [1]);
}

#[test]
fn the_draft_of_an_interrupted_copy_is_removed_and_nothing_else() {
    struct Killed<'a>(&'a Path);
    impl std::io::Read for Killed<'_> {
        // Keeps the draft, as a process that dies now would.
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            let draft = fs::read_dir(self.0)?.next().unwrap()?.path();
            fs::hard_link(&draft, draft.with_extension("kept"))?;
            Ok(0)
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let (folder, header) = (folder.path(), |number| {
        Header::new(Direction::new("a", "b"), number, 100, true)
    });
    let target = folder.join("send-7.pad");
    file::write(&[&target], header(7), &mut Killed(folder), folder).unwrap_err();
    for (number, left) in [(8, 1), (7, 0)] {
        file::remove_drafts(folder, header(number)).unwrap();
        assert_eq!(fs::read_dir(folder).unwrap().count(), left);
    }
}
