import { expect, it } from "vitest";
import { sharingAnswers } from "./concurrency.ts";

function setUp() {
  const questions: { resolve(answer: string): void; reject(error: Error): void }[] = [];
  const ask = sharingAnswers(() => new Promise<string>((resolve, reject) => questions.push({ resolve, reject })));
  return { questions, ask };
}

it("gives those who come during a question one answer, which is asked for after they came", async () => {
  const { questions, ask } = setUp();
  const [first, second, third] = [ask(), ask(), ask()];
  expect(questions).toHaveLength(1);

  questions[0]?.resolve("old");
  expect(await first).toBe("old");
  await expect.poll(() => questions.length).toBe(2);
  const fourth = ask();
  questions[1]?.resolve("new");
  expect(await Promise.all([second, third])).toEqual(["new", "new"]);

  await expect.poll(() => questions.length).toBe(3);
  questions[2]?.resolve("newest");
  expect(await fourth).toBe("newest");
});

it("does not pass a failure on to those who wait for the next answer", async () => {
  const { questions, ask } = setUp();
  const [first, second] = [ask(), ask()];

  questions[0]?.reject(new Error("cut"));
  await expect(first).rejects.toThrow("cut");
  await expect.poll(() => questions.length).toBe(2);
  questions[1]?.resolve("mended");
  expect(await second).toBe("mended");
});
