use std::collections::HashSet;

use flin_bytecode::Builtin;
use flin_runtime::{Cell, Closure, List, Map, Runtime, Value, layout, ops};

use crate::{call, safepoint, show, stressed, text};

/// A random graph of every kind of object, and what each node's edges should be.
struct Graph {
    rt: Runtime,
    random: fastrand::Rng,
    nodes: Vec<(Value, Vec<usize>)>,
    roots: Vec<usize>,
}

impl Graph {
    fn label(node: usize) -> String {
        format!("{node}é").repeat(if node.is_multiple_of(7) { node % 3000 } else { 1 })
    }

    fn pick(&mut self) -> usize {
        let mut node = self.roots[self.random.usize(..self.roots.len())];
        while self.random.u8(..4) > 0
            && let Some(&next) = self.random.choice(&self.nodes[node].1)
        {
            node = next;
        }
        node
    }

    fn create(&mut self) -> usize {
        let (child, node) = (self.pick(), self.nodes.len());
        let (rt, value) = (&mut self.rt, self.nodes[child].0);
        let created = match self.random.u8(..6) {
            0 => (List::new(rt).into(), vec![]),
            1 => {
                let (one, len) =
                    (List::from_values(rt, &[value]).unwrap(), 1 << self.random.u8(..12));
                (
                    call(rt, Builtin::Repeat, &[one.into(), Value::int(len)]).unwrap(),
                    vec![child; len as usize],
                )
            }
            2 => (Map::new(rt).into(), vec![]),
            3 => (Cell::new(rt, value).into(), vec![child]),
            4 => {
                let instance = List::new(rt);
                (
                    Closure::new(rt, std::ptr::null(), 0, instance, [value].into_iter()).into(),
                    vec![child],
                )
            }
            _ => (text(rt, &Self::label(node)), vec![]),
        };
        self.nodes.push(created);
        node
    }

    fn link(&mut self, from: usize, to: usize) {
        let (rt, value) = (&mut self.rt, self.nodes[to].0);
        let (owner, edges) = &mut self.nodes[from];
        let mut slot =
            if self.random.bool() { edges.len() } else { self.random.usize(..=edges.len()) };
        if let Some(list) = owner.as_list() {
            if slot == edges.len() { list.push(rt, value) } else { list.set(rt, slot, value) }
                .unwrap();
        } else if let Some(map) = owner.as_map() {
            let key = format!("field{slot}");
            if self.random.u8(..10) > 0 {
                let key = rt.intern(&key);
                map.set_named(rt, key, value).unwrap();
            } else {
                let key = text(rt, &key);
                map.set(rt, key, value).unwrap();
            }
        } else if let Some(cell) = owner.as_cell() {
            cell.set(rt, value);
            slot = 0;
        } else {
            return;
        }
        if slot == edges.len() { edges.push(to) } else { edges[slot] = to }
    }

    fn verify(&mut self) {
        let (mut seen, mut pending) = (HashSet::new(), self.roots.clone());
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            let (value, edges) = &self.nodes[node];
            let mut held = Vec::new();
            if let Some(list) = value.as_list() {
                held.extend(list.iter());
            } else if let Some(map) = value.as_map() {
                for slot in 0..map.len(&self.rt) {
                    let key = self.rt.intern(&format!("field{slot}"));
                    held.extend(map.get_named(&self.rt, key));
                }
            } else if let Some(closure) = value.as_closure() {
                assert!(closure.instance().is_empty());
                // SAFETY: every closure here has one capture.
                held.push(unsafe { closure.capture(0) });
            } else if let Some(cell) = value.as_cell() {
                held.push(cell.get());
            } else {
                assert_eq!(value.as_text().unwrap().as_str(), Self::label(node));
            }
            let expected = edges.iter().map(|&edge| self.nodes[edge].0.bits());
            assert!(held.iter().map(|value| value.bits()).eq(expected), "node {node} changed");
            pending.extend(edges);
        }
    }
}

#[test]
fn a_random_graph_survives() {
    for seed in 0..4 {
        let mut rt = if seed == 0 { Runtime::new() } else { stressed() };
        let nodes = vec![(List::new(&mut rt).into(), vec![])];
        let mut graph =
            Graph { rt, random: fastrand::Rng::with_seed(seed), nodes, roots: vec![0; 8] };
        for step in 0..10_000 {
            let (from, to) =
                (graph.pick(), if step % 3 == 0 { graph.pick() } else { graph.create() });
            graph.link(from, to);
            if step % 16 == 0 {
                graph.roots[graph.random.usize(..8)] = to;
            }
            // Interior pointers are roots, and words that point to dead cells must do no harm.
            let address = |node: usize| graph.nodes[node].0.bits() as i64;
            let noise =
                address(graph.random.usize(..graph.nodes.len())) + graph.random.i64(-99..99);
            let words = graph.roots.iter().map(|&root| address(root) + step % 16).chain([noise]);
            safepoint(&mut graph.rt, words.map(Value::int));
            if step % 500 == 0 {
                graph.verify();
            }
        }
        graph.verify();
        let stats = graph.rt.heap.stats();
        assert!(stats.minor_collections > 0 && (seed == 0 || stats.major_collections > 0));
    }
}

#[test]
fn a_long_chain_is_marked_and_then_freed() {
    let (mut rt, mut chain) = (Runtime::new(), Value::NONE);
    for _ in 0..3_000_000 {
        chain = Cell::new(&mut rt, chain).into();
        safepoint(&mut rt, [chain]);
    }
    let handle = rt.root(chain);
    // SAFETY: the chain is rooted.
    unsafe { rt.collect_all(&[]) }.unwrap();
    let links = std::iter::successors(chain.as_cell(), |cell| cell.get().as_cell());
    assert_eq!(links.count(), 3_000_000);

    rt.release(handle);
    // SAFETY: the chain is not used again.
    unsafe { rt.collect_all(&[]) }.unwrap();
    assert!(rt.heap.stats().current_bytes < 10_000);
}

#[test]
fn garbage_never_counts_against_the_limit() {
    let mut rt = Runtime::with_heap_limit(Some(8 << 20));
    let letter = text(&mut rt, "a");
    for _ in 0..20 {
        let large = call(&mut rt, Builtin::Repeat, &[letter, Value::int(7 << 20)]).unwrap();
        safepoint(&mut rt, [large]);
    }
    assert!(rt.heap.stats().peak_bytes < 16 << 20);
}

#[test]
fn live_data_does() {
    const MESSAGE: &str = "out of memory: the heap is limited to 4 MB";
    let (mut rt, mut chain) = (Runtime::with_heap_limit(Some(4 << 20)), Value::NONE);
    let letters = text(&mut rt, "é");
    let large = call(&mut rt, Builtin::Repeat, &[letters, Value::int(3 << 20)]);
    assert_eq!(show(&mut rt, large), MESSAGE);

    let letters = call(&mut rt, Builtin::Repeat, &[letters, Value::int(400_000)]).unwrap();
    let many_small = call(&mut rt, Builtin::Chars, &[letters]);
    assert_eq!(show(&mut rt, many_small), MESSAGE);

    let mut doubling = Value::int(1);
    for _ in 0..60 {
        safepoint(&mut rt, [doubling]);
        doubling = List::from_values(&mut rt, &[doubling; 2]).unwrap().into();
    }
    let shown = ops::interpolate(&mut rt, &[doubling]);
    assert_eq!(show(&mut rt, shown), MESSAGE);

    let mut links = 0;
    // SAFETY: only the chain is used afterwards.
    while !rt.wants_collection() || unsafe { rt.collect(&[&[chain.bits() as usize]]) }.is_ok() {
        chain = Cell::new(&mut rt, chain).into();
        links += 1;
    }
    assert!((4..6).contains(&((links * layout::CELL_BYTES + 10_000) >> 20)));
}

#[test]
fn the_layout_is_what_compiled_code_expects() {
    use layout::*;
    assert_eq!([LIST_KIND, LIST_STORAGE, LIST_FRONT, LIST_LEN], [2, 3, 4, 8]);
    assert_eq!([LIST_CAPACITY, LIST_ITEMS, LIST_INLINE], [12, 16, 24]);
    assert_eq!([MAP_CAPACITY, MAP_SHAPE, MAP_FIELDS], [2, 4, 8]);
    assert_eq!([field_tag(9), field_payload(9), record_bytes(9)], [73, 88, 96]);
    assert_eq!([TEXT_HASH, TEXT_BYTES, TEXT_CHARS, TEXT_DATA], [4, 8, 12, 16]);
    assert_eq!([CLOSURE_ARITY, CLOSURE_CODE, CLOSURE_INSTANCE, CLOSURE_CAPTURES], [2, 8, 16, 24]);
    assert_eq!([CELL_TAG, CELL_PAYLOAD, CELL_BYTES], [2, 8, 16]);
}
