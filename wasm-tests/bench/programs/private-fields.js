// Classes with private fields, accessors and inheritance.

(() => {
  class Vector {
    #x;
    #y;
    static #created = 0;
    constructor(x, y) {
      this.#x = x;
      this.#y = y;
      Vector.#created++;
    }

    static get created() {
      return Vector.#created;
    }

    get size() {
      return Math.abs(this.#x) + Math.abs(this.#y);
    }

    plus(other) {
      return new Vector((this.#x + other.#x) % 1000, (this.#y + other.#y) % 1000);
    }
  }

  class Body {
    #position = new Vector(0, 0);

    move(step) {
      this.#position = this.#position.plus(step);
      return this.#position.size;
    }
  }

  class CountedBody extends Body {
    #moves = 0;

    #count() {
      return ++this.#moves;
    }

    move(step) {
      return super.move(step) + (this.#count() & 1);
    }
  }

  const bodies = Array.from({ length: 100 }, (_, index) => (index % 2 ? new Body() : new CountedBody()));
  let total = 0;
  for (let turn = 0; turn < 8000; turn++) {
    const step = new Vector(turn % 7, 3);
    for (let index = 0; index < bodies.length; index++) total += bodies[index].move(step);
  }
  return total + Vector.created;
})();
