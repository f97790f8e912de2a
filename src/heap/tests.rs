//! The heap's invariants, on a heap with no engine around it.

use super::*;

fn new_heap() -> Heap {
    Heap::new(HashSeed(1))
}

fn object(heap: &mut Heap, prototype: Option<ObjectId>) -> ObjectId {
    let shape = heap.root_shape(prototype, Family::Ordinary);
    heap.new_object(shape, ObjectFlags::empty(), ObjectData::Ordinary, &[])
}

fn key(heap: &mut Heap, name: &str) -> PropertyKey {
    heap.intern(Units::Latin1(name.as_bytes()))
}

fn text_of(heap: &mut Heap, string: JsString) -> String {
    heap.flatten(string).0.units().to_rust_string()
}

fn collect(heap: &mut Heap, roots: &[Value]) {
    heap.collect(&|tracer| roots.trace(tracer), &mut crate::vm::Tier::default(), false);
}

#[test]
fn what_is_reached_survives_with_all_that_it_leads_to() {
    let heap = &mut new_heap();
    let (prototype, name) = (object(heap, None), key(heap, "a name of its own"));
    let (holder, value) =
        (object(heap, Some(prototype)), heap.new_string("a long enough text".into()));
    heap.add_property(prototype, name, value.into(), Attributes::DEFAULT);
    collect(heap, &[holder.into()]);
    assert!(key(heap, "a name of its own") == name);
    assert_eq!(heap.slots(prototype), [value.into()]);
    assert_eq!(text_of(heap, value), "a long enough text");
}

#[test]
#[cfg(debug_assertions)]
#[should_panic = "a collected cell is in use"]
fn a_stale_id_is_caught_after_its_cell_could_have_been_used_again() {
    let heap = &mut new_heap();
    let stale = object(heap, None);
    for _ in 0..20 {
        collect(heap, &[]);
        (0..1000).for_each(|_| _ = object(heap, None));
    }
    heap.prototype_of(stale);
}

#[test]
fn objects_built_alike_share_a_shape_until_one_loses_a_property() {
    let heap = &mut new_heap();
    let (keys, pair) =
        ([key(heap, "xx"), key(heap, "yy")], [object(heap, None), object(heap, None)]);
    for (object, key) in pair.into_iter().flat_map(|object| keys.map(|key| (object, key))) {
        heap.add_property(object, key, Value::TRUE, Attributes::DEFAULT);
    }
    assert!(heap[pair[0]].shape() == heap[pair[1]].shape());
    heap.remove_property(pair[0], keys[0], 0);
    assert!(heap[heap[pair[0]].shape()].is_dictionary());
    assert!(heap.locate_own(pair[0], keys[0]).is_none());
    assert_eq!(heap.locate_own(pair[1], keys[0]).map(|location| location.slot), Some(0));
}

#[test]
fn the_epoch_moves_only_for_a_watched_object_and_starts_again_before_it_can_wrap() {
    let heap = &mut new_heap();
    let (watched, keys) = (object(heap, None), [key(heap, "xx"), key(heap, "yy")]);
    heap.epoch = LAST_EPOCH;
    heap.add_property(watched, keys[0], Value::TRUE, Attributes::DEFAULT);
    assert!(heap.epoch == LAST_EPOCH && !heap.wants_collection(0));
    heap[watched].add_flags(ObjectFlags::WATCHED);
    heap.add_property(watched, keys[1], Value::TRUE, Attributes::DEFAULT);
    assert!(heap.wants_collection(0));
    let shape = heap[watched].shape();
    heap[shape].enumeration = Some(watched);
    collect(heap, &[watched.into()]);
    assert!(heap.epoch == 1 && heap[shape].enumeration.is_none());
}

#[test]
fn slices_get_copies_only_when_nothing_else_has_their_buffer() {
    let heap = &mut new_heap();
    let whole = heap.new_string("ab".repeat(5000).as_str().into());
    let part = heap.new_string(heap[whole].flat().unwrap().slice(1..41));
    let buffer_length = |heap: &Heap| heap[part].flat().unwrap().buffer().unwrap().length;
    collect(heap, &[whole.into(), part.into()]);
    assert_eq!(buffer_length(heap), 10_000);
    collect(heap, &[part.into()]);
    assert_eq!(buffer_length(heap), 40);
    assert_eq!(text_of(heap, part), "ba".repeat(20));
}

#[test]
fn appending_in_place_changes_no_earlier_string_and_costs_the_same_whoever_shares_the_buffer() {
    let heap = &mut new_heap();
    let [first, second, third] = ["1", "2", "3"].map(|digit| heap.new_string(digit.into()));
    let long = heap.new_string("a".repeat(1000).as_str().into());
    let base = heap.concatenate(long, first);
    let shared = heap.flatten(base).0;
    let (left, right) = (heap.concatenate(base, second), heap.concatenate(base, third));
    assert!(heap.flatten(left).1 < 200 && heap.flatten(right).1 > 1000);
    for (string, end) in [(base, "1"), (left, "12"), (right, "13")] {
        assert_eq!(text_of(heap, string), "a".repeat(1000) + end);
    }
    assert_eq!(shared.len(), 1001);
}

#[test]
fn garbage_is_given_back() {
    let heap = &mut new_heap();
    collect(heap, &[]);
    let before = heap.live_bytes();
    for _ in 0..10_000 {
        let array = object(heap, None);
        heap[array].elements.resize(100);
    }
    assert!(heap.wants_collection(0));
    collect(heap, &[]);
    assert!(heap.live_bytes() < before + 20_000);
}
