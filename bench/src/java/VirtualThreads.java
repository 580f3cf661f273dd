import java.util.Arrays;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.locks.ReentrantLock;

/** The workloads of the suite "threads" on virtual threads. Prints nanoseconds per operation. */
public class VirtualThreads {
  interface Work { void run() throws Exception; }

  static long counter;

  static Thread spawn(Work work) {
    return Thread.startVirtualThread(() -> {
      try { work.run(); } catch (Exception e) { throw new RuntimeException(e); }
    });
  }

  static void together(int copies, Work... works) throws Exception {
    var threads = new Thread[copies * works.length];
    for (int i = 0; i < threads.length; i++) threads[i] = spawn(works[i % works.length]);
    for (var thread : threads) thread.join();
  }

  static void pass(String workload, int count) throws Exception {
    var lock = new ReentrantLock();
    switch (workload) {
      case "spawn" -> together(count, () -> {});
      case "section" -> {
        for (int i = 0; i < count; i++) {
          lock.lock();
          try { counter++; } finally { lock.unlock(); }
        }
      }
      case "contended" -> together(100, () -> {
        for (int i = 0; i < count / 100; i++) {
          lock.lock();
          try { Thread.yield(); counter++; } finally { lock.unlock(); }
        }
      });
      case "pingPong" -> {
        var ping = new ArrayBlockingQueue<Integer>(1);
        var pong = new ArrayBlockingQueue<Integer>(1);
        together(1,
          () -> { for (int i = 0; i < count; i++) { ping.put(i); pong.take(); } },
          () -> { for (int i = 0; i < count; i++) pong.put(ping.take()); });
      }
      case "queue" -> {
        var queue = new ArrayBlockingQueue<Integer>(16);
        together(4,
          () -> { for (int i = 0; i < count / 4; i++) queue.put(i); },
          () -> { for (int i = 0; i < count / 4; i++) queue.take(); });
      }
      default -> throw new IllegalArgumentException(workload);
    }
  }

  public static void main(String[] args) throws Exception {
    int count = Integer.parseInt(args[1]);
    var times = new double[7];
    for (int i = 0; i < times.length; i++) {
      long start = System.nanoTime();
      spawn(() -> pass(args[0], count)).join();
      times[i] = (double) (System.nanoTime() - start) / count;
    }
    Arrays.sort(times, 2, 7);
    System.out.println(times[4]);
  }
}
