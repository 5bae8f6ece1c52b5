use super::*;
use crate::scale_to_unit;

fn vector(seed: i64, width: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    let mut vector: Vec<f32> = (0..width).map(|_| random.f32() - 0.5).collect();
    scale_to_unit(&mut vector);
    vector
}

fn filled(count: usize, width: usize) -> Index {
    let mut index = Index::new(width);
    (0..count as i64).for_each(|id| index.insert(id, &vector(id, width)));
    index.prepare();
    index
}

fn ids(hits: Vec<Hit>) -> Vec<i64> {
    hits.iter().map(|hit| hit.id).collect()
}

#[test]
fn scores_are_cosines_at_any_width() {
    for width in [1, 7, 16, 37] {
        let (index, query) = (filled(50, width), vector(-1, width));
        let hits = index.nearest(&query, usize::MAX);
        assert_eq!(hits.len(), 50);
        assert!(hits.is_sorted_by(|a, b| a.score >= b.score));
        for Hit { id, score } in hits {
            let cosine: f32 = vector(id, width).iter().zip(&query).map(|(a, b)| a * b).sum();
            assert!((score - cosine).abs() < 1e-5);
        }
    }
}

#[test]
fn the_lower_id_wins_a_tie() {
    let mut index = Index::new(8);
    [9, 2, 5, 7].into_iter().for_each(|id| index.insert(id, &vector(0, 8)));
    assert_eq!(ids(index.nearest(&vector(1, 8), 3)), [2, 5, 7]);
    assert_eq!(index.nearest(&vector(1, 8), 0), []);
}

#[test]
fn a_large_index_follows_insertions_and_removals() {
    let mut index = filled(LARGE, 64);
    assert!(index.codes.is_some());
    for id in 0..200 {
        index.insert(id, &vector(-id - 1, 64));
        index.remove(1000 + id);
        index.insert(100_000 + id, &vector(100_000 + id, 64));
        if id % 50 == 0 {
            index.prepare();
        }
    }
    for id in 0..200 {
        let nearest = |seed| index.nearest(&vector(seed, 64), 1)[0];
        assert_eq!(nearest(-id - 1).id, id);
        assert_eq!(nearest(100_000 + id).id, 100_000 + id);
        assert_eq!(nearest(LARGE as i64 - 1 - id).id, LARGE as i64 - 1 - id);
        assert!(nearest(id).score < 0.9 && nearest(1000 + id).score < 0.9);
    }
}

#[test]
fn a_large_index_of_one_vector_can_grow_into_another() {
    let mut index = Index::new(64);
    (0..LARGE as i64).for_each(|id| index.insert(-id - 1, &vector(0, 64)));
    for id in 1..2 * LARGE as i64 {
        index.insert(id, &vector(id, 64));
        if id % 1000 == 1 {
            index.prepare();
            assert_eq!(index.nearest(&vector(id, 64), 1)[0].id, id);
            assert!(index.nearest(&vector(0, 64), 10).iter().all(|hit| hit.id < 0));
        }
    }
}

/// Some models, as E5 does, put all texts in a narrow cone: any two have a cosine near 0.8.
#[test]
fn a_large_index_finds_nearly_all_that_a_scan_does_even_in_a_narrow_cone() {
    let axis = vector(i64::MAX, 384);
    for pull in [0.0, 2.0] {
        let in_cone = |seed| {
            let mut vector = vector(seed, axis.len());
            vector.iter_mut().zip(&axis).for_each(|(number, along)| *number += pull * along);
            scale_to_unit(&mut vector);
            vector
        };
        let mut index = Index::new(axis.len());
        (0..2 * LARGE as i64).for_each(|id| index.insert(id, &in_cone(id)));
        index.prepare();
        let found = (1..=50).map(|seed| {
            let query = in_cone(-seed);
            let exact = index.scan(&query, 10);
            index.nearest(&query, 10).iter().filter(|hit| exact.contains(hit)).count()
        });
        let found: usize = found.sum();
        assert!(found >= 475, "{found} of 500 with the pull {pull}");
    }
}
