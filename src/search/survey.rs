//! The bounds that a search starts with, from one pass over the rows in their order in memory.

use super::tuning::{self, forced};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::tuning::ITEMS_IN_CACHE;

/// For each column, a bound that counts every one which its rows have from that column on.
pub fn by_column(context: &Context, runtime: &Runtime) -> Result<Vec<u64>> {
    let width = context.columns.len();
    let parts = tally(context, width, runtime, |bounds: &mut [u64], columns, height| {
        let mut later = 0;
        for &column in columns.iter().rev() {
            later += u64::from(context.column_weight[column as usize]);
            bounds[column as usize] += later * u64::from(height);
        }
        columns.len()
    })?;
    Ok((0..width).map(|column| parts.iter().map(|bounds| bounds[column]).sum()).collect())
}

/// Whether [`by_pair`] costs less than the first visits that it saves, which fetch rows at random.
pub fn suits_pairs(context: &Context) -> bool {
    let (items, width) = (context.rows.items.len(), context.columns.len());
    let pairs = || context.rows.iter().map(|row| n_pairs(row.len()) as u64).sum::<u64>();
    let is_cheap = || {
        items > ITEMS_IN_CACHE
            && n_pairs(width) <= tuning::MOST_COLUMN_PAIRS_PER_ONE * items
            && pairs() <= tuning::MOST_ROW_PAIRS_PER_ONE * items as u64
    };
    // The sums of the pairs have 32 bits, and none exceeds this.
    let ones = || {
        context
            .columns
            .iter()
            .zip(&context.column_weight)
            .map(|(rows, &weight)| context.height(rows) * u64::from(weight))
            .sum::<u64>()
    };
    !context.minimum.matters()
        && forced::bounds_by_pair(items).unwrap_or_else(is_cheap)
        && ones() <= u32::MAX.into()
}

/// For each column, a bound on the rectangles that have it and some later one: their rows have the
/// next such column too, and give no more than their ones in the first, the next and beyond.
pub fn by_pair(context: &Context, runtime: &Runtime) -> Result<Vec<u64>> {
    let (width, weights) = (context.columns.len(), &context.column_weight[..]);
    // The pairs with one later column are neighbours, as the most frequent of them stay in cache.
    let parts = tally(context, n_pairs(width), runtime, |pairs: &mut [u32], columns, height| {
        let mut later = 0;
        for (index, &next) in columns.iter().enumerate().rev() {
            later += weights[next as usize];
            let pairs = &mut pairs[n_pairs(next as usize)..];
            for &first in &columns[..index] {
                pairs[first as usize] += (later + weights[first as usize]) * height;
            }
        }
        columns.len() * columns.len()
    })?;
    let (mut bounds, mut sums) = (vec![0; width], vec![0; width]);
    for next in 1..width {
        sums.fill(0);
        for pairs in &parts {
            let pairs = &pairs[n_pairs(next)..][..next];
            sums.iter_mut().zip(pairs).for_each(|(sum, pair)| *sum += pair);
        }
        bounds.iter_mut().zip(&sums).for_each(|(bound, &sum)| *bound = sum.max(*bound));
    }
    Ok(bounds.into_iter().map(u64::from).collect())
}

fn n_pairs(count: usize) -> usize {
    count.saturating_mul(count.saturating_sub(1)) / 2
}

/// Calls `add` with a thread's sums, which start as `size` zeros, and with the columns and the
/// weight of each row. `add` returns its work. The result has the sums of each thread.
fn tally<T: bytemuck::Zeroable + Send>(
    context: &Context,
    size: usize,
    runtime: &Runtime,
    add: impl Fn(&mut [T], &[u32], u32) -> usize + Sync,
) -> Result<Vec<Vec<T>>> {
    let (rows, mut parts) = (&context.rows, Vec::new());
    for part in runtime.parts(rows.len(), rows.items.len(), size / tuning::SUMS_PER_ONE) {
        parts.push((part, memory::zeros(size, "the first bounds")?));
    }
    runtime.each(&mut parts, |(part, sums)| {
        let mut pacer = runtime.pacer();
        part.try_for_each(|row| pacer.spend(add(sums, &rows[row], context.row_weight[row])))
    })?;
    Ok(parts.into_iter().map(|(_, sums)| sums).collect())
}
