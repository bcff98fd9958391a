use super::frame::{self, Decoder, Frame, HEADER_BYTES, Kind};
use super::hello::Hello;
use super::record::{RECORD_OVERHEAD, read_messages, read_resume, write_messages, write_resume};
use super::*;
use crate::util::hex;

const CHANNELS: [Channel; 2] = [
    Channel { index: 3, bytes: 2 },
    Channel {
        index: 260,
        bytes: 1,
    },
];

fn message(channel: u32, batch: u64, data: &[u8]) -> Message {
    Message {
        channel,
        batch,
        data: data.to_vec().into(),
    }
}

/// Reads a frame in pieces of at most `step` bytes. `None` is a keep-alive.
fn read(stream: &mut &[u8], kind: Kind, step: usize) -> Result<Option<Bytes>, Fault> {
    let mut decoder = Decoder::default();
    loop {
        decoder.push(stream.split_off(..decoder.wanted().min(step)).unwrap());
        match decoder.poll(kind, 1024)? {
            Some(Frame::Body(body)) => return Ok(Some(body)),
            Some(Frame::KeepAlive) => return Ok(None),
            None => {}
        }
    }
}

#[test]
fn version_1_records() {
    let resume = frame::encode(Kind::Plain, &write_resume(&[0, 1000]));
    assert_eq!(
        hex(&resume),
        concat!("010200000011", "00", "0000000000000000", "00000000000003e8")
    );
    assert_eq!(read_resume(&resume[HEADER_BYTES..], 2).unwrap(), [0, 1000]);

    let messages = [message(260, 250, &[0xaa]), message(3, 500, &[0xbb, 0xcc])];
    let record = write_messages(&messages.each_ref());
    assert_eq!(
        hex(&record),
        concat!(
            "01",
            "0000010400000000000000faaa",
            "0000000300000000000001f4bbcc"
        )
    );
    assert!(read_messages(&record, &CHANNELS).unwrap() == messages);
}

#[test]
fn a_version_1_connection_is_read_however_it_is_cut_up() {
    for step in [1, 4, 1024] {
        let mut stream = &include_bytes!("../../../tests/fixtures/v1/frames.bin")[..];
        let mut next = |kind| read(&mut stream, kind, step).unwrap();
        let hello: Hello = serde_json::from_slice(&next(Kind::Hello).unwrap()).unwrap();
        assert_eq!((hello.plan.as_str(), hello.interval_ms), ("00ff", 250));
        assert_eq!(
            read_resume(&next(Kind::Plain).unwrap(), 2).unwrap(),
            [0, 1000]
        );
        assert!(next(Kind::Plain).is_none());
        let mut messages = || read_messages(&next(Kind::Plain).unwrap(), &CHANNELS).unwrap();
        assert!(messages().is_empty());
        assert!(messages()[1] == message(3, 500, &[0xbb, 0xcc]));
        assert!(stream.is_empty());
    }
}

#[test]
fn a_cut_record_or_a_foreign_channel_is_refused() {
    let record = write_messages(&[&message(3, 1, &[1, 2])]);
    for length in (0..record.len()).filter(|&length| length != RECORD_OVERHEAD) {
        assert!(read_messages(&record[..length], &CHANNELS).is_err());
    }
    let fault = read_messages(&record, &CHANNELS[1..]).err().unwrap();
    assert!(fault.to_string().contains("not its own"));
}

#[test]
fn a_header_is_judged_before_its_body_is_read() {
    for (head, expected) in [
        ([2, 2, 0, 0, 0, 1], "wire version 2"),
        ([1, 3, 0, 0, 0, 1], "kind 3"),
        ([1, 2, 255, 255, 255, 255], "over this link's limit"),
    ] {
        let fault = read(&mut head.as_slice(), Kind::Plain, 6).unwrap_err();
        assert!(fault.to_string().contains(expected), "{fault}");
    }
}
