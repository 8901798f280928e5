use super::*;

fn random_set(rng: &mut fastrand::Rng, bits: usize) -> Vec<u64> {
    let density = [0.0, 0.02, 0.5, 0.98, 1.0][rng.usize(..5)];
    let mut words = vec![0; words_for(bits)];
    (0..bits).filter(|_| rng.f64() < density).for_each(|bit| set(&mut words, bit));
    words
}

fn for_random_sizes(check: impl Fn(Backend, &mut fastrand::Rng, usize)) {
    for backend in Backend::available() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let bits = rng.usize(1..if seed % 2 == 0 { 130 } else { 3000 });
            check(backend, &mut rng, bits);
        }
    }
}

#[test]
fn squeeze_and_gather_renumber_the_kept_bits() {
    for_random_sizes(|backend, rng, bits| {
        let (source, kept) = (random_set(rng, bits), random_set(rng, bits));
        let places = members(&kept).into_iter().zip(0..);
        let expected: Vec<u32> =
            places.filter(|p| get(&source, p.0 as usize)).map(|p| p.1).collect();
        let (mut squeeze, mut packed) = (Squeeze::default(), Vec::new());
        squeeze.prepare(&kept);
        with_kernel!(backend, kernel => squeeze.push(kernel, &source, &mut packed));
        assert_eq!((members(&packed), packed.len()), (expected.clone(), words_for(count(&kept))));
        if count(&kept) <= 64 {
            let word = with_kernel!(backend, kernel => gather(kernel, &source, &kept));
            assert_eq!(members(&[word]), expected);
        }
    });
}

#[test]
fn counters_add_and_weigh_like_integers() {
    for_random_sizes(|backend, rng, bits| {
        let mut falling: Vec<u32> =
            (0..bits).map(|_| 1 + (rng.u32(..5000) >> rng.u32(..24))).collect();
        falling.sort_unstable_by(|a, b| b.cmp(a));
        let (mut weights, mut counters) = (Weights::default(), Counters::default());
        weights.assign(falling.iter().copied());
        let mut values = vec![0; bits];
        for _ in 0..6 {
            let (a, b, amount) = (random_set(rng, bits), random_set(rng, bits), rng.u32(1..40));
            with_kernel!(backend, _kernel => counters.add(&a, &b, amount));
            (0..bits).filter(|&r| get(&a, r) && get(&b, r)).for_each(|r| values[r] += amount);
        }
        let mut rows = random_set(rng, bits);
        let chosen: Vec<usize> = (0..bits).filter(|&row| get(&rows, row)).collect();
        let sum: u64 = chosen.iter().map(|&row| u64::from(values[row] * falling[row])).sum();
        assert_eq!(with_kernel!(backend, _kernel => counters.sum(&rows, &weights)), sum);
        assert_eq!(counters.max(&mut rows), chosen.iter().map(|&r| values[r]).max().unwrap_or(0));
    });
}

#[test]
fn scales_weigh_the_common_members() {
    for_random_sizes(|backend, rng, bits| {
        let falling = |bit: usize| 1 + (bits / 2).saturating_sub(bit) as u64;
        let (mut weights, mut scales) = (Weights::default(), Scales::default());
        weights.assign((0..bits).map(|bit| falling(bit) as u32));
        let (mut rows, other) = (random_set(rng, bits), random_set(rng, bits));
        let kept_words = rng.f64();
        rows.iter_mut().filter(|_| rng.f64() > kept_words).for_each(|word| *word = 0);
        scales.prepare(&rows, &weights);
        let sum: u64 = (0..bits).filter(|&b| get(&rows, b) && get(&other, b)).map(falling).sum();
        assert_eq!(with_kernel!(backend, _kernel => scales.weigh(&rows, &other)), sum);
    });
}

#[test]
fn pack_takes_every_non_zero_byte_as_a_one() {
    for_random_sizes(|_, rng, bits| {
        let bytes: Vec<u8> =
            (0..bits).map(|_| [0, 0, 1, 128, rng.u8(..)][rng.usize(..5)]).collect();
        let mut words = vec![u64::MAX; words_for(bits)];
        assert_eq!(pack(&bytes, &mut words), bytes.iter().fold(0, |all, byte| all | byte));
        let expected: Vec<u32> = (0..bits as u32).filter(|&bit| bytes[bit as usize] != 0).collect();
        assert_eq!(members(&words), expected);
    });
}

#[test]
fn a_tally_counts_and_ranks_like_integers() {
    for_random_sizes(|backend, rng, bits| {
        let (stride, height) = (bits.div_ceil(256), rng.usize(1..200));
        let padded = |mut words: Vec<u64>| {
            words.resize(words.len().next_multiple_of(4), 0);
            words.as_chunks::<4>().0.to_vec()
        };
        let mut lines: Vec<Block> =
            (0..height).flat_map(|_| padded(random_set(rng, bits))).collect();
        lines.resize((height + 1) * stride, [0; 4]);
        let (chosen, places) = (padded(random_set(rng, height)), padded(random_set(rng, bits)));
        let count_at = |place: &u32| {
            let has =
                |&line: &u32| get(lines[line as usize * stride..].as_flattened(), *place as usize);
            members(chosen.as_flattened()).into_iter().filter(has).count() as u64
        };
        let (mut tally, level) = (Tally::default(), rng.u64(..60));
        with_kernel!(backend, _kernel => tally.count(&lines, stride, &chosen, stride));
        let (all, mut kept) = (members(places.as_flattened()), places.clone());
        let mut counts: Vec<u64> = all.iter().map(count_at).collect();
        tally.keep_from(level, &mut kept);
        let enough = all.iter().zip(&counts).filter(|pair| *pair.1 >= level).map(|pair| *pair.0);
        assert_eq!(members(kept.as_flattened()), enough.collect::<Vec<_>>());
        assert_eq!(
            tally.excess(level, &places),
            counts.iter().map(|c| c.saturating_sub(level)).sum::<u64>()
        );
        counts.sort_unstable_by(|a, b| b.cmp(a));
        if let Some(rank) = rng.choice(0..counts.len()) {
            assert_eq!(tally.reached_by(rank as u64 + 1, &places), counts[rank]);
        }
    });
}

#[test]
fn transpose_exchanges_lines_and_places() {
    let mut rng = fastrand::Rng::with_seed(0);
    let source: Vec<u64> = (0..128 * 3).map(|_| rng.u64(..)).collect();
    let mut target = vec![0; 192 * 2];
    transpose(&source, 3, &mut target, 2);
    for (line, place) in (0..128).flat_map(|line| (0..192).map(move |place| (line, place))) {
        assert_eq!(get(&source[3 * line..], place), get(&target[2 * place..], line));
    }
}
