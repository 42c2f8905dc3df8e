import { Disk } from "./disk.ts";
import { EngineSocket, type Link } from "./network.ts";
import { SimulatedProcess } from "./process.ts";
import { Scheduler } from "./scheduler.ts";

/** Processes, their files and their links to engines, in virtual time. The seed decides all that happens. */
export class System {
  readonly scheduler: Scheduler<SimulatedProcess>;
  readonly disk = new Disk(() => this.scheduler.now);
  /** By host name. */
  readonly links = new Map<string, Link>();
  readonly processes: SimulatedProcess[] = [];

  constructor(seed: number) {
    this.scheduler = new Scheduler(seed);
  }

  /** The process whose code is running. */
  get current(): SimulatedProcess {
    const { current } = this.scheduler;
    if (!current) throw new Error("The product's code runs outside any simulated process");
    return current;
  }

  spawn(main: () => void, args: string[], env: Record<string, string>): SimulatedProcess {
    const started = new SimulatedProcess(100 + this.processes.length, args, env, this.disk);
    this.processes.push(started);
    this.scheduler.after(0, started, main);

    started.onEnd(() => {
      for (const { sockets } of this.links.values()) {
        for (const socket of sockets) if (socket.owner === started) socket.close();
      }
    });
    return started;
  }

  connect(host: string): EngineSocket {
    const link = this.links.get(host);
    if (!link) throw new Error(`There is no simulated host ${host}`);

    const socket = new EngineSocket(this.scheduler, this.current, link);
    if (this.current.hasEnded) socket.close();
    return socket;
  }
}
