use crate::runtime::*;
use crate::*;

pub unsafe fn scenario() {
    let mut deque = any_deque(3);
    let length = deque.len;
    attempt(|| match choose(8) {
        0 => drop(deque.pop_front()),
        1 => drop(deque.pop_back()),
        2 => _ = deque.len(),
        3 => {
            let mut other = any_deque(2);
            let sum = length + other.len;
            deque.append(&mut other);
            inspect(&other);
            ensure(other.len == 0 && deque.len == sum);
        }
        4 => inspect(&deque.split_off(choose(length + 2))),
        5 => deque.extend((0..2).inspect(|_| may_panic()).map(Payload::new)),
        6 => iterate(deque.iter_mut()),
        _ => edit(deque.cursor()),
    });
    inspect(&deque);
}

unsafe fn any_deque(longest: usize) -> Deque<Payload> {
    let mut deque = Deque::default();
    inspect(&deque);
    for key in 0..choose(longest + 1) {
        deque.push_back(Payload::new(key));
        inspect(&deque);
        ensure(deque.len == key + 1);
    }
    deque
}

/// No value may be lent twice.
fn iterate(mut values: IterMut<Payload>) {
    let mut lent: Vec<*mut Payload> = Vec::new();
    while let Some(value) = if coin() { values.next() } else { values.next_back() } {
        value.touch();
        ensure(!lent.contains(&(value as _)));
        lent.push(value);
    }
}

unsafe fn edit(mut cursor: Cursor<Payload>) {
    for _ in 0..choose(cursor.deque.len + 2) {
        inspect_cursor(&cursor);
        cursor.advance();
    }
    inspect_cursor(&cursor);
    match choose(3) {
        0 => cursor.insert_before(Payload::new(0)),
        1 => drop(cursor.remove()),
        _ => inspect(&cursor.take_front()),
    }
    inspect_cursor(&cursor);
}

unsafe fn inspect_cursor(cursor: &Cursor<Payload>) {
    inspect(cursor.deque);
    ensure(cursor.index <= cursor.deque.len);
    ensure(cursor.at == (0..cursor.index).fold(cursor.deque.head, |link: Link<_>, _| link?.as_ref().next));
}

unsafe fn inspect(deque: &Deque<Payload>) {
    let (mut last, mut link, mut length) = (None, deque.head, 0);
    while let Some(node) = link.map(|node| node.as_ref()) {
        ensure(node.prev == last);
        node.value.touch();
        (last, link, length) = (link, node.next, length + 1);
    }
    ensure(last == deque.tail && length == deque.len);
}
