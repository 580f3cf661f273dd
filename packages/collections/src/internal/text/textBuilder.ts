const PIECES_IN_A_BLOCK = 4096

/** Joins many small pieces. `+=` would keep a node of 32 bytes for each piece until the text is read. */
export class TextBuilder {
  private readonly blocks: Array<string> = []
  private pieces: Array<string> = []

  add(piece: string): void {
    if (this.pieces.push(piece) < PIECES_IN_A_BLOCK) return
    this.blocks.push(this.pieces.join(""))
    this.pieces = []
  }

  toString(): string {
    return (this.blocks.length === 0 ? this.pieces : [...this.blocks, ...this.pieces]).join("")
  }
}
