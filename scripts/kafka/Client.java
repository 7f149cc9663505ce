import java.io.*;
import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.*;

/** Kafka's own client, driven by tab-separated lines. Bytes are in hex, and null is "-". */
public class Client {
  static final HexFormat HEX = HexFormat.of();
  static final Map<String, KafkaProducer<byte[], byte[]>> producers = new HashMap<>();
  static String servers;

  public static void main(String[] args) throws Exception {
    servers = args[0];
    var lines = new BufferedReader(new InputStreamReader(System.in));
    try (var admin = Admin.create(settings())) {
      for (String line; (line = lines.readLine()) != null; ) run(admin, line.split("\t", -1));
    } catch (Exception error) {
      fail(error);
    }
    // Closing the producers would abort the transactions that are meant to stay open.
    Runtime.getRuntime().halt(0);
  }

  static void run(Admin admin, String[] w) throws Exception {
    switch (w[0]) {
      case "topic" -> {
        var topic = new NewTopic(w[1], Integer.parseInt(w[2]), (short) 1).configs(pairs(w, 3));
        admin.createTopics(List.of(topic)).all().get();
      }
      case "producer" -> {
        var settings = settings();
        settings.putAll(pairs(w, 2));
        var producer = new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
        if (settings.containsKey("transactional.id")) producer.initTransactions();
        producers.put(w[1], producer);
      }
      case "send" -> {
        var record = new ProducerRecord<>(w[2], Integer.valueOf(w[3]), Long.valueOf(w[4]), bytes(w[5]), bytes(w[6]));
        for (int at = 7; at < w.length; at += 2) record.headers().add(w[at], bytes(w[at + 1]));
        producers.get(w[1]).send(record, (sent, error) -> fail(error));
      }
      case "begin" -> producers.get(w[1]).beginTransaction();
      case "flush" -> producers.get(w[1]).flush();
      case "commit" -> producers.get(w[1]).commitTransaction();
      case "abort" -> producers.get(w[1]).abortTransaction();
      case "trim" -> {
        var before = RecordsToDelete.beforeOffset(Long.parseLong(w[3]));
        admin.deleteRecords(Map.of(new TopicPartition(w[1], Integer.parseInt(w[2])), before)).all().get();
      }
      case "consume" -> consume(w[1]);
      default -> throw new IllegalArgumentException(w[0]);
    }
  }

  static void consume(String topic) {
    var settings = settings();
    settings.put("isolation.level", "read_committed");
    try (var consumer = new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      var partitions = consumer.partitionsFor(topic).stream().map(p -> new TopicPartition(topic, p.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      var ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(p -> consumer.position(p) < ends.get(p))) {
        for (var r : consumer.poll(Duration.ofMillis(100))) {
          var line = new StringJoiner("\t").add(topic);
          for (var word : List.of(r.partition(), r.offset(), r.timestamp(), hex(r.key()), hex(r.value()))) line.add("" + word);
          for (var header : r.headers()) line.add(header.key()).add(hex(header.value()));
          System.out.println(line);
        }
      }
    }
  }

  static Map<String, Object> settings() {
    return new HashMap<>(Map.of("bootstrap.servers", servers, "linger.ms", "100", "fetch.max.wait.ms", "50"));
  }

  static Map<String, String> pairs(String[] words, int from) {
    var pairs = new HashMap<String, String>();
    for (int at = from; at < words.length; at++) pairs.put(words[at].split("=")[0], words[at].split("=")[1]);
    return pairs;
  }

  static byte[] bytes(String hex) {
    return hex.equals("-") ? null : HEX.parseHex(hex);
  }

  static String hex(byte[] bytes) {
    return bytes == null ? "-" : HEX.formatHex(bytes);
  }

  static void fail(Exception error) {
    if (error == null) return;
    error.printStackTrace();
    Runtime.getRuntime().halt(1);
  }
}
