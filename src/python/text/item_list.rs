//! Splitting text into lines of blank-separated items, as FIMI files have them.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;

/// The items of each line as numbers; `None` unless all are plain numbers below 2^31.
///
/// A leading zero makes a word, since "007" and "7" may be different things.
pub fn numbers(text: &[u8]) -> Result<Option<Lists>> {
    let mut lines = room_for(text)?;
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
                    return Ok(None);
                }
            }
            lines.items.push(number as u32);
        }
        match byte {
            b'\n' => lines.push([]),
            b' ' | b'\t' => {}
            _ => return Ok(None),
        }
    }
    if text.last().is_some_and(|&byte| byte != b'\n') {
        lines.push([]);
    }
    lines.items.shrink_to_fit();
    Ok(Some(lines))
}

/// The items of each line as places in a list of the distinct words, in order of appearance.
pub fn words(text: &str) -> Result<(Lists, Vec<&str>)> {
    let (mut lines, mut words, mut table) =
        (room_for(text.as_bytes())?, Vec::new(), HashTable::<u32>::new());
    for line in text.split_terminator('\n') {
        if table.capacity() - table.len() <= line.len() / 2 {
            memory::require(12 * (table.len() + line.len()), "the items")?;
        }
        memory::reserve(&mut words, line.len() / 2 + 1, "the items")?;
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
    lines.items.shrink_to_fit();
    Ok((lines, words))
}

/// An item takes two bytes at least.
fn room_for(text: &[u8]) -> Result<Lists> {
    let lines = text.iter().filter(|&&byte| byte == b'\n').count();
    Lists::with_room(lines + 1, text.len() / 2 + 1)
}
