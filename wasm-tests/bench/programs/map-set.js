// Map, Set and WeakMap with number, string and object keys.

(() => {
  const words = Array.from({ length: 5000 }, (_, index) => `word${(index * 7919) % 1500}`);
  const objects = words.map((word) => ({ word }));
  let total = 0;
  for (let turn = 0; turn < 150; turn++) {
    const counts = new Map();
    const seen = new Set();
    const notes = new WeakMap();
    for (let index = 0; index < words.length; index++) {
      counts.set(words[index], (counts.get(words[index]) ?? 0) + 1);
      const key = (index * 31 + turn) % 2003;
      if (!seen.delete(key)) seen.add(key);
      if (index % 4 === 0) notes.set(objects[index], index);
      total += notes.has(objects[index >> 1]) ? 1 : 0;
    }
    for (const [word, count] of counts) total += word.length * count;
    seen.forEach((key) => (total += key));
  }
  return total;
})();
