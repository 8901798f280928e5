//! GreCon3 and its stream of concepts when memory is short.

use super::naive::Plain;
use super::{cases, context, run, single};
use crate::greedy::{Algorithm, Options};
use crate::paper::stream::{Stream, read_record};
use crate::support::error::Error;
use crate::support::memory::Budget;

fn stream(plain: &Plain, room: usize) -> Stream {
    Stream::list(&context(plain), room, &single()).unwrap()
}

#[test]
fn a_memory_limit_gives_the_same_factors_or_an_error() {
    let (mut spilled, mut refused) = (0, 0);
    for (plain, expected) in cases() {
        let limit = 2 * stream(plain, usize::MAX).held_bytes;
        // Below twice its size the stream goes to the file.
        let options =
            Options { memory_limit: Some(limit * 9 / 10), ..Options::new(Algorithm::GreCon3) };
        match run(plain, &options, &single()) {
            Err(Error::MemoryLimit { .. }) => refused += 1,
            found => {
                assert_eq!(&found.unwrap(), expected);
                if expected.len() > 3 {
                    spilled += 1;
                }
            }
        }
    }
    assert!(spilled > 10 && refused > 10, "{spilled} spilled, {refused} refused");
}

#[test]
fn a_spilled_stream_has_the_same_records_largest_first() {
    for (plain, _) in cases() {
        let context = context(plain);
        let [held, spilled] = [usize::MAX, 300].map(|room| {
            let (mut stream, mut records) = (stream(plain, room), Vec::new());
            assert!(stream.held_bytes <= room);
            for block in stream.take(&mut { usize::MAX }, 0, usize::MAX) {
                let bytes = stream.read(block).unwrap();
                let (mut rest, mut columns) = (&bytes[..], Vec::new());
                while !rest.is_empty() {
                    let size = read_record(&mut rest, &mut columns) * context.width(&columns);
                    records.push((size, columns.clone()));
                }
            }
            // In tests, the sizes in one bucket differ by under a quarter.
            assert!(records.is_sorted_by(|(size, _), (next, _)| 5 * size > 4 * next));
            records.sort();
            records
        });
        assert_eq!(held, spilled);
    }
}

#[test]
fn the_default_memory_limit_is_part_of_the_machine() {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    assert!((1..=system.total_memory() / 2).contains(&(Budget::new(None).limit as u64)));
}
