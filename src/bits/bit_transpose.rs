//! Transposing a table of bits, in squares of 64 × 64.

use super::{Kernel, Words};

/// Writes the transpose of `source`, whose lines have `from` words, into lines of `to` words. Both
/// have their lines in whole groups of 64, and more words than that needs are left alone. `from`
/// is in whole vectors, each lane of which takes one square of 64 × 64 bits.
#[inline(always)]
pub fn transpose<K: Kernel>(kernel: K, source: &[u64], from: usize, target: &mut [u64], to: usize) {
    let whole = target.len() - target.len() % (64 * to);
    for (word, lines) in source.chunks_exact(64 * from).enumerate() {
        for (index, targets) in target[..whole].chunks_mut(64 * to * K::Words::LEN).enumerate() {
            let mut squares = [kernel.splat(0); 64];
            for (square, line) in squares.iter_mut().zip(lines.chunks_exact(from)) {
                *square = kernel.load(&line[index * K::Words::LEN..]);
            }
            swap_corners::<_, 32>(kernel, &mut squares, 0x0000_0000_ffff_ffff);
            swap_corners::<_, 16>(kernel, &mut squares, 0x0000_ffff_0000_ffff);
            swap_corners::<_, 8>(kernel, &mut squares, 0x00ff_00ff_00ff_00ff);
            swap_corners::<_, 4>(kernel, &mut squares, 0x0f0f_0f0f_0f0f_0f0f);
            swap_corners::<_, 2>(kernel, &mut squares, 0x3333_3333_3333_3333);
            swap_corners::<_, 1>(kernel, &mut squares, 0x5555_5555_5555_5555);
            let mut turned = [[0; 8]; 64];
            for (square, lanes) in squares.iter().zip(&mut turned) {
                square.store(lanes);
            }
            for (lane, target) in targets.chunks_exact_mut(64 * to).enumerate() {
                for (line, lanes) in target.chunks_exact_mut(to).zip(&turned) {
                    line[word] = lanes[lane % 8];
                }
            }
        }
    }
}

/// Exchanges the two off-diagonal quarters of each block of `2 * SIDE` lines and places. `low`
/// marks the lower half of each block's places.
#[inline(always)]
fn swap_corners<K: Kernel, const SIDE: usize>(kernel: K, squares: &mut [K::Words; 64], low: u64) {
    let (side, high) = (kernel.splat(SIDE as u64), kernel.splat(!low));
    for pair in squares.chunks_exact_mut(2 * SIDE) {
        for line in 0..SIDE {
            let (upper, lower) = (pair[line], pair[line + SIDE]);
            pair[line] = upper & !high | lower << side & high;
            pair[line + SIDE] = lower & high | upper >> side & !high;
        }
    }
}
