const FRAME_MS = 16;

/** A bouncing ball. The server can call each method but those that start with "_". */
export class Game {
  #frame = 0;
  #height = 0;
  #speed = 0;
  #extraMs = 0;

  state(): { frame: number; height: number } {
    return { frame: this.#frame, height: this.#height };
  }

  kick(speed: number): void {
    this.#speed += speed;
  }

  /** Makes the next frame longer, as loading a level would. */
  stall(ms: number): void {
    this.#extraMs = ms;
  }

  _playFrame(): void {
    const end = performance.now() + FRAME_MS + this.#extraMs;
    this.#extraMs = 0;
    this.#frame++;
    this.#speed -= 9.8 * FRAME_MS / 1000;
    this.#height = Math.max(0, this.#height + this.#speed * FRAME_MS / 1000);
    if (this.#height === 0) this.#speed *= -0.8;
    while (performance.now() < end) {
      // Stands for the physics and drawing that keep a real game's thread busy.
    }
  }
}
