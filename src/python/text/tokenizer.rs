//! Splitting lines into cells, piece by piece.
//!
//! Quotes follow the strict mode of Python's `csv`, except that spaces may stand around them. The
//! CSV crates take a quote after a space as text and never refuse, so they would misread in silence.

use memchr::{memchr, memchr_iter, memchr2};

use super::tuning::BYTES_BEFORE_SEARCH;
use crate::support::error::{Error, Result};
use crate::support::memory;

// The two forms of `split`, which is compiled once for each.
const WITH_QUOTES: bool = true;
const WITHOUT_QUOTES: bool = false;

/// What takes the cells, which come without surrounding spaces.
pub trait Sink {
    fn start_row(&mut self, line: u64) -> Result<()>;
    fn cell(&mut self, cell: &str) -> Result<()>;
    fn end_row(&mut self) -> Result<()>;
}

pub enum Dialect {
    /// Cells between a character, which quotes can hide.
    Quoted(char),
    /// Cells between NUL bytes, which no text has; quotes mean nothing.
    Plain,
    /// Each cell after the first starts at one of these characters of its line.
    Aligned(Vec<usize>),
}

pub struct Tokenizer {
    dialect: Dialect,
    /// The line that comes next.
    pub line: u64,
    row_line: u64,
    /// The text since an opening quote. Only such a cell can go on in the next piece.
    quoted: String,
    pub is_within_quotes: bool,
}

impl Tokenizer {
    pub fn new(dialect: Dialect, line: u64) -> Self {
        Self { dialect, line, row_line: line, quoted: String::new(), is_within_quotes: false }
    }

    /// Takes whole lines.
    pub fn feed(&mut self, text: &str, sink: &mut impl Sink) -> Result<()> {
        if !text.is_empty() && !text.ends_with('\n') {
            return Err(Error::Input("a piece of text must end with its line".into()));
        }
        match &self.dialect {
            &Dialect::Quoted(delimiter) => {
                self.split::<WITH_QUOTES>(text, delimiter.encode_utf8(&mut [0; 4]).as_bytes(), sink)
            }
            Dialect::Plain => self.split::<WITHOUT_QUOTES>(text, b"\0", sink),
            Dialect::Aligned(starts) => text.split_terminator('\n').try_for_each(|line| {
                sink.start_row(self.line)?;
                self.line += 1;
                split_aligned(line, starts, sink)
            }),
        }
    }

    /// Fails if the text has ended within a cell.
    pub fn check_closed(&self) -> Result<()> {
        if self.is_within_quotes { Err(self.invalid("unexpected end of data")) } else { Ok(()) }
    }

    fn split<const HAS_QUOTES: bool>(
        &mut self,
        text: &str,
        delimiter: &[u8],
        sink: &mut impl Sink,
    ) -> Result<()> {
        let (bytes, mut at) = (text.as_bytes(), 0);
        let pads_with_spaces = delimiter != b" ";
        while at < bytes.len() {
            if !self.is_within_quotes {
                self.row_line = self.line;
                sink.start_row(self.line)?;
            }
            loop {
                // One comparison rules out both a space and a quote, which come early in ASCII.
                if HAS_QUOTES && !self.is_within_quotes && bytes[at] <= b'"' {
                    at = if pads_with_spaces { after_spaces(bytes, at) } else { at };
                    if bytes[at] == b'"' {
                        self.is_within_quotes = true;
                        at += 1;
                    }
                }
                if HAS_QUOTES && self.is_within_quotes {
                    let Some(end) = self.quoted_cell(text, at, sink)? else { return Ok(()) };
                    at = if pads_with_spaces { after_spaces(bytes, end) } else { end };
                    if bytes[at] != b'\n' && !starts_with(&bytes[at..], delimiter) {
                        let delimiter = String::from_utf8_lossy(delimiter);
                        return Err(self.invalid(&format!("'{delimiter}' expected after '\"'")));
                    }
                } else {
                    let end = cell_end(bytes, at, delimiter);
                    sink.cell(stripped(&text[at..end]))?;
                    at = end;
                }
                if bytes[at] == b'\n' {
                    break;
                }
                at += delimiter.len();
            }
            sink.end_row()?;
            self.line += 1;
            at += 1;
        }
        Ok(())
    }

    /// Hands on the cell and gives the place after its closing quote, unless the text ends first.
    fn quoted_cell(
        &mut self,
        text: &str,
        mut at: usize,
        sink: &mut impl Sink,
    ) -> Result<Option<usize>> {
        let bytes = text.as_bytes();
        loop {
            let mut end = memchr2(b'"', b'\n', &bytes[at..]).map_or(bytes.len(), |n| at + n);
            if bytes.get(end) == Some(&b'\n') {
                end = memchr(b'"', &bytes[end..]).map_or(bytes.len(), |n| end + n);
                self.line += memchr_iter(b'\n', &bytes[at..end]).count() as u64;
            }
            if end == bytes.len() {
                self.keep(&text[at..])?;
                return Ok(None);
            }
            if bytes[end + 1] == b'"' {
                self.keep(&text[at..=end])?;
                at = end + 2;
                continue;
            }
            if self.quoted.is_empty() {
                sink.cell(stripped(&text[at..end]))?;
            } else {
                self.keep(&text[at..end])?;
                sink.cell(stripped(&self.quoted))?;
                self.quoted.clear();
            }
            self.is_within_quotes = false;
            return Ok(Some(end + 1));
        }
    }

    fn keep(&mut self, part: &str) -> Result<()> {
        if self.quoted.capacity() - self.quoted.len() < part.len() {
            memory::require(2 * (self.quoted.len() + part.len()), "a cell in quotes")?;
        }
        self.quoted.push_str(part);
        Ok(())
    }

    fn invalid(&self, cause: &str) -> Error {
        Error::Input(format!(
            "line {} is not valid CSV ({cause}); check its quotes and that the file is whole",
            self.row_line
        ))
    }
}

fn split_aligned(line: &str, starts: &[usize], sink: &mut impl Sink) -> Result<()> {
    let (mut rest, mut n_passed) = (line, 0);
    for &start in if stripped(line).is_empty() { &[] } else { starts } {
        let next = rest.char_indices().nth(start.saturating_sub(n_passed));
        let (cell, after) = rest.split_at(next.map_or(rest.len(), |(place, _)| place));
        sink.cell(stripped(cell))?;
        (rest, n_passed) = (after, start);
    }
    sink.cell(stripped(rest))?;
    sink.end_row()
}

fn after_spaces(bytes: &[u8], at: usize) -> usize {
    at + bytes[at..].iter().take_while(|&&byte| byte == b' ').count()
}

/// Spares the call that compares slices, since nearly every delimiter is one byte.
#[inline(always)]
fn starts_with(bytes: &[u8], delimiter: &[u8]) -> bool {
    bytes[0] == delimiter[0] && (delimiter.len() == 1 || bytes.starts_with(delimiter))
}

/// The place of the next delimiter or line end; the text ends with one.
#[inline(always)]
fn cell_end(bytes: &[u8], mut at: usize, delimiter: &[u8]) -> usize {
    loop {
        for _ in 0..BYTES_BEFORE_SEARCH {
            if bytes[at] == b'\n' || starts_with(&bytes[at..], delimiter) {
                return at;
            }
            at += 1;
        }
        while let Some(&word) = bytes[at..].first_chunk() {
            let word = u64::from_le_bytes(word);
            let found = first_equal(word, delimiter[0]) | first_equal(word, b'\n');
            if found != 0 {
                at += found.trailing_zeros() as usize / 8;
                break;
            }
            at += 8;
        }
    }
}

/// Has its lowest one in the first byte of `word` that is `byte`. Cells are so short that this
/// beats a call of `memchr2`.
#[inline(always)]
fn first_equal(word: u64, byte: u8) -> u64 {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let differences = word ^ (ONES * u64::from(byte));
    differences.wrapping_sub(ONES) & !differences & (ONES << 7)
}

/// As Python's `str.strip`, which also takes the four separators of ASCII for spaces.
#[inline(always)]
fn stripped(cell: &str) -> &str {
    let bytes = cell.as_bytes();
    if bytes.first().is_none_or(u8::is_ascii_graphic)
        && bytes.last().is_none_or(u8::is_ascii_graphic)
    {
        return cell;
    }
    cell.trim_matches(|sign: char| sign.is_whitespace() || ('\x1c'..='\x1f').contains(&sign))
}
