import com.gpudb.GPUdb;
import com.gpudb.GPUdbException;
import com.gpudb.GPUdbSqlIterator;
import com.gpudb.Record;
import com.gpudb.Type;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.json.JSONObject;

/** The vendor's Java client as a peer, on generic records of the nine-column table. */
public class VendorPeer {
  private static final int BATCH_ROWS = 10_000;
  private static final int IN_FLIGHT = 4;
  /** Beyond the race's own, since the JVM needs about five runs to reach its full speed. */
  private static final int EXTRA_WARM_UPS = 3;

  private final GPUdb db;
  private final String table;
  private final int rowCount;
  private final Type type;
  private final ExecutorService pool = Executors.newFixedThreadPool(IN_FLIGHT);

  private VendorPeer(JSONObject job) throws GPUdbException {
    GPUdb.Options options = new GPUdb.Options().setDisableAutoDiscovery(true).setDisableFailover(true);
    if (job.optString("compression").equals("none")) options.setUseSnappy(false);
    db = new GPUdb(job.getString("url"), options);
    table = job.getString("table");
    rowCount = job.getInt("rowCount");
    type = Type.fromTable(db, table);
  }

  /** The same sum as the other readers make. Values are taken by position, which is the fastest way. */
  private static double touch(Iterable<Record> records) {
    double sum = 0;
    for (Record row : records) {
      Double tip = (Double) row.get(7);
      sum += (Long) row.get(0) + (Long) row.get(1) + (Double) row.get(3) + (Double) row.get(4)
          + (Integer) row.get(5) + (Float) row.get(6) + (tip == null ? 0 : tip)
          + ((CharSequence) row.get(2)).length() + ((CharSequence) row.get(8)).length();
    }
    return sum;
  }

  private List<Record> fetch(int offset) throws GPUdbException {
    return db.<Record>getRecords(type, table, offset, BATCH_ROWS, Map.of()).getData();
  }

  private double sumOf(List<Callable<Double>> tasks) throws Exception {
    double sum = 0;
    for (Future<Double> part : pool.invokeAll(tasks)) sum += part.get();
    return sum;
  }

  private double iterate() throws Exception {
    try (GPUdbSqlIterator<Record> rows = new GPUdbSqlIterator<>(db, "SELECT * FROM " + table)) {
      return touch(rows);
    }
  }

  /** One run, which returns its checksum. A writer's records are made here, before the clock starts. */
  private Callable<Double> prepare(String task) throws Exception {
    if (task.equals("iterate")) return this::iterate;
    List<Callable<Double>> pages = new ArrayList<>();
    for (int start = 0; start < rowCount; start += BATCH_ROWS) {
      int offset = start;
      if (task.equals("read")) {
        pages.add(() -> touch(fetch(offset)));
      } else {
        List<Record> records = fetch(offset);
        pages.add(() -> (double) db.insertRecords(table, records, Map.of()).getCountInserted());
      }
    }
    for (int run = 0; run < EXTRA_WARM_UPS; run++) sumOf(pages);
    return () -> sumOf(pages);
  }

  public static void main(String[] args) throws Exception {
    // The client logs to standard output, which carries the results.
    PrintStream results = System.out;
    System.setOut(System.err);

    JSONObject job = new JSONObject(args[0]);
    VendorPeer peer = new VendorPeer(job);
    try (BufferedReader input = new BufferedReader(new InputStreamReader(System.in))) {
      Callable<Double> run = peer.prepare(job.getString("task"));
      while (input.readLine() != null) {
        long start = System.nanoTime();
        double checksum = run.call();
        double seconds = (System.nanoTime() - start) / 1e9;
        results.println(new JSONObject(Map.of("seconds", seconds, "checksum", checksum, "peakBytes", 0)));
      }
    } finally {
      peer.pool.shutdown();
    }
  }
}
