//! Splitting text into lines of blank-separated items, as FIMI files have them.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use crate::support::lists::Lists;

/// The items of each line as numbers; `None` unless all are plain numbers below 2^31.
///
/// A leading zero makes a word, since "007" and "7" may be different things.
pub fn numbers(text: &[u8]) -> Option<Lists> {
    let mut lines = Lists::default();
    lines.items.reserve(text.len() / 3);
    let mut bytes = text.iter().copied();
    while let Some(mut byte) = bytes.next() {
        if byte.is_ascii_digit() {
            let mut number = u64::from(byte - b'0');
            loop {
                byte = bytes.next().unwrap_or(b' ');
                if !byte.is_ascii_digit() {
                    break;
                }
                number = number * 10 + u64::from(byte - b'0');
                if !(10..1 << 31).contains(&number) {
                    return None;
                }
            }
            lines.items.push(number as u32);
        }
        match byte {
            b'\n' => lines.push([]),
            b' ' | b'\t' => {}
            _ => return None,
        }
    }
    if text.last().is_some_and(|&byte| byte != b'\n') {
        lines.push([]);
    }
    Some(lines)
}

/// The items of each line as places in a list of the distinct words, in order of appearance.
pub fn words(text: &str) -> (Lists, Vec<&str>) {
    let (mut lines, mut words, mut table) = (Lists::default(), Vec::new(), HashTable::<u32>::new());
    for line in text.split_terminator('\n') {
        lines.push(line.split_ascii_whitespace().map(|word| {
            let hash = xxh3_64(word.as_bytes());
            table.find(hash, |&place| words[place as usize] == word).copied().unwrap_or_else(|| {
                words.push(word);
                let place = words.len() as u32 - 1;
                table.insert_unique(hash, place, |&p| xxh3_64(words[p as usize].as_bytes()));
                place
            })
        }));
    }
    (lines, words)
}
