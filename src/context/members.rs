//! The caller's lines behind each merged line, and the way back to them.

use std::cmp::Reverse;

use super::classes::EMPTY;
use super::tuning;
use crate::bits;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::runtime::{Pacer, Runtime};

/// The lines of each of so many `classes`.
pub fn members(class_of: &[u32], classes: usize, pacer: &mut Pacer) -> Result<Lists> {
    let lines = class_of.chunks(1).map(|class| if class[0] == EMPTY { &[] } else { class });
    Lists::transpose(lines, classes, |class| class, pacer)
}

/// Finds the class whose first member a line is.
pub fn place_of_first(members: &Lists) -> impl Fn(&u32) -> Option<u32> + use<> {
    let mut firsts: Vec<(u32, u32)> = members.iter().map(|lines| lines[0]).zip(0..).collect();
    firsts.sort_unstable();
    move |line| firsts.binary_search_by_key(line, |first| first.0).ok().map(|at| firsts[at].1)
}

/// Divides the classes by their members' keys, if any, and says which class each came from.
pub fn divide(mut members: Lists, keys: Option<&[u32]>) -> (Lists, Option<Vec<usize>>) {
    let Some(keys) = keys else { return (members, None) };
    let (mut parts, mut origins) = (Lists::default(), Vec::new());
    for class in 0..members.len() {
        let span = members.span(class);
        let lines = &mut members.items[span];
        lines.sort_by_key(|&line| keys[line as usize]);
        for part in lines.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]) {
            parts.push(part.iter().copied());
            origins.push(class);
        }
    }
    (parts, Some(origins))
}

/// The classes by falling size, and where each came from.
pub fn heaviest_first(members: Lists, runtime: &Runtime) -> Result<(Lists, Vec<usize>)> {
    let (classes, mut order) = (0..members.len(), Vec::with_capacity(members.len()));
    order.extend(classes.clone().filter(|&class| members.span(class).len() > 1));
    order.sort_by_key(|&class| Reverse(members.span(class).len()));
    let is_same = order.iter().copied().eq(0..order.len());
    order.extend(classes.filter(|&class| members.span(class).len() == 1));
    Ok((if is_same { members } else { members.select(&order, runtime)? }, order))
}

/// What is known of the classes that have only one member.
#[derive(Clone, Copy, PartialEq)]
pub enum Singles {
    /// They are in the order of their members.
    Rising,
    Unordered,
}

/// The sorted members of the sorted `classes`, on a side with so many lines in all.
pub fn expand(members: &Lists, classes: &[u32], n_lines: usize, singles: Singles) -> Vec<u32> {
    debug_assert!(classes.is_sorted());
    // From some class on, each has one member, whose place needs no look-up.
    let surplus = members.items.len() - members.len();
    let is_early = |&class: &u32| members.offsets[class as usize] - (class as usize) < surplus;
    let (early, late) = classes.split_at(classes.partition_point(is_early));
    let mut lines = Vec::with_capacity(classes.len());
    for &class in early {
        match members[class as usize] {
            [only] => lines.push(only),
            ref several => lines.extend_from_slice(several),
        }
    }
    let n_early = lines.len();
    push_singles(&mut lines, late, &members.items[surplus..], singles);
    if singles == Singles::Rising && n_early == 0 { lines } else { sorted(lines, n_early, n_lines) }
}

/// Adds the one member of each of the `classes`.
fn push_singles(lines: &mut Vec<u32>, classes: &[u32], member_of: &[u32], singles: Singles) {
    let line_of = |class: &u32| member_of[*class as usize];
    for run in classes.chunks(tuning::EXPANSION_RUN) {
        // Where no line was left out between them, all have moved alike.
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let shift = line_of(first).wrapping_sub(*first);
        if singles == Singles::Rising && shift == line_of(last).wrapping_sub(*last) {
            lines.extend(run.iter().map(|class| class.wrapping_add(shift)));
        } else {
            lines.extend(run.iter().map(line_of));
        }
    }
}

/// Sorts distinct `lines` below `n_lines`. Those after the first `n_early` are often in order.
fn sorted(mut lines: Vec<u32>, n_early: usize, n_lines: usize) -> Vec<u32> {
    if lines.is_sorted() {
        return lines;
    }
    let late = &lines[n_early..];
    if lines.len() * tuning::LINES_PER_SORTED_LINE < n_lines
        || (n_early * tuning::LINES_PER_UNSORTED_LINE < late.len() && late.is_sorted())
    {
        // The stable sort merges runs that are in order already.
        lines[..n_early].sort_unstable();
        lines.sort();
        return lines;
    }
    let mut present = vec![0; bits::words_for(n_lines)];
    lines.iter().for_each(|&line| bits::set(&mut present, line as usize));
    bits::members(&present)
}
